//! Who has which role in a workspace.

use sea_orm::{
    ActiveValue::Set, FromQueryResult, JoinType, QueryOrder, QuerySelect, QueryTrait, entity::prelude::*,
    sea_query::OnConflict,
};
use versia_entity::FullReference;

use super::workspaces;
use crate::{Db, Result, Tx};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "members")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace: String,
    #[sea_orm(primary_key, auto_increment = false)]
    pub member: String,
    pub role: String,
    /// Separated by spaces.
    pub cells: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {
    #[sea_orm(belongs_to = "workspaces::Entity", from = "Column::Workspace", to = "workspaces::Column::Id")]
    Workspace,
}

impl ActiveModelBehavior for ActiveModel {}

/// A user's place in a workspace.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Membership {
    /// The workspace's UUID.
    pub workspace: String,
    /// Its tenant's UUID.
    pub tenant_id: String,
    /// Its name, in UTF-8.
    pub name: Vec<u8>,
    /// The user.
    pub member: String,
    /// Their role.
    pub role: String,
    /// The cells that they may use, separated by spaces.
    pub cells: String,
}

/// The columns of a [`Membership`].
fn with_workspaces() -> Select<Entity> {
    Entity::find()
        .join(JoinType::InnerJoin, Relation::Workspace.def())
        .columns([workspaces::Column::TenantId, workspaces::Column::Name])
}

impl Db {
    /// A user's place in one workspace.
    pub async fn membership(&self, workspace: &str, user: &FullReference) -> Result<Option<Membership>> {
        let row = with_workspaces().filter(Column::Workspace.eq(workspace)).filter(Column::Member.eq(user.as_str()));
        Ok(row.into_model().one(self).await?)
    }

    /// A user's places.
    pub async fn memberships(&self, user: &FullReference, limit: usize) -> Result<Vec<Membership>> {
        let rows = with_workspaces().filter(Column::Member.eq(user.as_str())).order_by_asc(workspaces::Column::Seq);
        Ok(rows.limit(limit as u64).into_model().all(self).await?)
    }

    /// A workspace's members by reference, starting after `after`.
    pub async fn members(&self, workspace: &str, after: &str, limit: usize) -> Result<Vec<Membership>> {
        let rows = with_workspaces().filter(Column::Workspace.eq(workspace)).filter(Column::Member.gt(after));
        Ok(rows.order_by_asc(Column::Member).limit(limit as u64).into_model().all(self).await?)
    }
}

impl Tx {
    /// Gives a user a role and cells in a workspace.
    pub async fn put_member(&self, workspace: &str, user: &FullReference, role: &str, cells: &[String]) -> Result<()> {
        let member = ActiveModel {
            workspace: Set(workspace.into()),
            member: Set(user.to_string()),
            role: Set(role.into()),
            cells: Set(cells.join(" ")),
        };
        let replace = OnConflict::columns([Column::Workspace, Column::Member])
            .update_columns([Column::Role, Column::Cells])
            .to_owned();
        self.change(Entity::insert(member).on_conflict(replace)).await.map(drop)
    }

    /// Takes a user out of one workspace, or out of all.
    pub async fn remove_member(&self, workspace: Option<&str>, user: &FullReference) -> Result<()> {
        let delete = Entity::delete_many()
            .filter(Column::Member.eq(user.as_str()))
            .apply_if(workspace, |rows, workspace| rows.filter(Column::Workspace.eq(workspace)));
        self.change(delete).await.map(drop)
    }
}
