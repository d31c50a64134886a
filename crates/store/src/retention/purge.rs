//! Finding and removing what is stored of a domain.

use sea_orm::FromQueryResult;
use versia_entity::{Domain, FullReference};

use crate::{
    Db, Result, Tx,
    engine::sql::sql,
    entities::{COLUMNS, Stored, on_domain},
    relationships::Circle,
};

#[derive(FromQueryResult)]
struct Pair {
    circle: String,
    member: String,
}

impl Db {
    /// Some of the stored entities of a domain.
    pub async fn entities_of_domain(&self, domain: &Domain, limit: usize) -> Result<Vec<Stored>> {
        let mut sql = sql!("", limit);
        let wanted = on_domain(&mut sql, "x.reference", domain);
        self.stored(sql.with(format!("SELECT {COLUMNS} FROM entities x WHERE {wanted} LIMIT $1"))).await
    }

    /// The stored peers that are `domain` or below it.
    pub async fn peers_under(&self, domain: &Domain) -> Result<Vec<Domain>> {
        let query = "SELECT domain FROM peers WHERE domain = $1 OR domain LIKE $2";
        let names: Vec<String> = self.column(sql!(query, domain, format!("%.{domain}"))).await?;
        Ok(names
            .iter()
            .filter_map(|name| Domain::parse(name).ok())
            .filter(|name| name.ancestors().any(|above| *domain == above))
            .collect())
    }
}

impl Tx {
    /// Removes some of the follows and subscriptions from and to a domain, and returns how many.
    pub async fn delete_relationships_of_domain(&self, domain: &Domain, limit: usize) -> Result<usize> {
        let mut removed = 0;
        for (column, prefix) in [("member", ""), ("circle", "followers/"), ("circle", "members/")] {
            let query = format!("SELECT circle, member FROM edges WHERE {column} > $1 AND {column} < $2 LIMIT $3");
            for pair in
                self.all::<Pair>(sql!(query, format!("{prefix}{domain}:"), format!("{prefix}{domain};"), limit)).await?
            {
                if let (Some(circle), Ok(member)) = (Circle::from_key(&pair.circle), FullReference::parse(&pair.member))
                {
                    self.remove_from_collections(&circle.pair(&member)).await?;
                }
                self.run(sql!("DELETE FROM edges WHERE circle = $1 AND member = $2", pair.circle, pair.member)).await?;
                removed += 1;
            }
        }
        Ok(removed)
    }
}
