//! Running what sea-orm's query builder makes, by the same rules as hand-written SQL.
//!
//! A row from SQLite has its columns in the order of their names, so read several into a struct, never into a tuple.

use sea_orm::{
    ActiveModelTrait, ColumnTrait, ConnectionTrait, EntityTrait, PartialModelTrait, QueryFilter, QueryOrder,
    QuerySelect, QueryTrait, Select, Statement, TryGetable, Value,
    sea_query::{Asterisk, Expr, ExprTrait, Func, OnConflict},
};

use super::{
    Db, Tx,
    sql::{Bind, Sql, rows_per_insert},
};
use crate::{
    Result,
    page::{Cursor, Page, Window},
};

/// Gives the builder's values the treatment that [`Bind`] gives to those of hand-written SQL.
pub(super) fn rebind(statement: Statement) -> Sql {
    let values = statement.values.into_iter().flatten().map(|value| match value {
        Value::String(Some(text)) if text.contains('\0') => text.value(),
        Value::BigUnsigned(Some(number)) => number.value(),
        other => other,
    });
    Sql { text: statement.sql, values: values.collect() }
}

/// The size of a column of bytes.
pub(crate) fn length(column: impl ColumnTrait) -> Expr {
    Func::cust("LENGTH").arg(column.into_expr()).cast_as("BIGINT")
}

impl Db {
    fn build(&self, query: impl QueryTrait) -> Sql {
        rebind(query.build(self.get_database_backend()))
    }

    pub(crate) async fn has_rows(&self, rows: Select<impl EntityTrait>) -> Result<bool> {
        self.exists(self.build(rows.select_only().expr(Expr::cust("1")))).await
    }

    pub(crate) async fn count_rows(&self, rows: Select<impl EntityTrait>) -> Result<u64> {
        self.count(self.build(rows.select_only().expr(Func::count(Expr::col(Asterisk))))).await
    }

    /// One column of some rows.
    pub(crate) async fn select_column<T: TryGetable, E: EntityTrait>(
        &self,
        column: E::Column,
        rows: Select<E>,
    ) -> Result<Vec<T>> {
        self.column(self.build(rows.select_only().column(column))).await
    }

    /// The value of an aggregate, or of an expression on at most one row. A null is `None`.
    pub(crate) async fn select_value<T: TryGetable>(
        &self,
        value: Expr,
        rows: Select<impl EntityTrait>,
    ) -> Result<Option<T>> {
        self.value(self.build(rows.select_only().expr(value))).await
    }

    /// A page of rows by their number, highest first. `number` reads the column `key` from a row.
    pub(crate) async fn select_page<T: PartialModelTrait, E: EntityTrait>(
        &self,
        rows: Select<E>,
        key: E::Column,
        window: Window,
        number: fn(&T) -> i64,
    ) -> Result<Page<T>> {
        let found = in_window(rows, key.into_expr(), window).into_partial_model().all(self).await?;
        Ok(window.page(found, |row| Cursor::row(number(row))))
    }

    /// A window for [`Db::select_page`] that ends early if rows of that `size` would not fit in a page.
    pub(crate) async fn fit_window<E: EntityTrait>(
        &self,
        rows: &Select<E>,
        key: E::Column,
        size: Expr,
        window: Window,
    ) -> Result<Window> {
        let sizes: Vec<i64> =
            self.column(self.build(in_window(rows.clone(), key.into_expr(), window).select_only().expr(size))).await?;
        Ok(window.within(sizes.into_iter().map(|size| usize::try_from(size).unwrap_or(usize::MAX))))
    }
}

/// The rows after a window's start by `key`, highest first, with the one that shows whether there is a next page.
pub(crate) fn in_window<E: EntityTrait>(rows: Select<E>, key: Expr, window: Window) -> Select<E> {
    rows.filter(key.clone().lt(window.below_row())).order_by_desc(key).limit(window.rows() as u64)
}

impl Tx {
    /// Runs an insert, an update or a delete, and returns the number of rows changed.
    pub(crate) async fn change(&self, query: impl QueryTrait) -> Result<u64> {
        self.run(self.build(query)).await
    }

    /// Inserts any number of rows.
    pub(crate) async fn insert_all<A: ActiveModelTrait>(
        &self,
        rows: impl Iterator<Item = A>,
        on_conflict: Option<OnConflict>,
    ) -> Result<()> {
        let mut rows = Vec::from_iter(rows).into_iter();
        while let Some(count) = rows_per_insert(rows.len()) {
            let insert = A::Entity::insert_many(rows.by_ref().take(count));
            self.change(insert.apply_if(on_conflict.clone(), |insert, action| insert.on_conflict(action))).await?;
        }
        Ok(())
    }

    /// Deletes the rows whose `id` is `count` or more below the highest.
    pub(crate) async fn keep_newest<E: EntityTrait>(&self, id: E::Column, count: i64) -> Result<()> {
        let highest = Expr::from(E::find().select_only().expr(id.max()).into_query());
        self.change(E::delete_many().filter(id.into_expr().lte(highest.sub(count)))).await.map(drop)
    }
}
