//! Who holds which directory role.

use serde_json::value::RawValue;

use crate::{
    failure::Failure,
    source::{
        Assignment, Throttle,
        graph::{Client, Extent, client::Api, page::Picked},
        refusal::{self, Subject},
    },
};

const API: Api = Api {
    throttle: Throttle::Directory,
    subject: Subject {
        name: "role assignments",
        permission: "RoleManagement.Read.Directory",
        if_missing: None,
    },
    prefer: None,
};

#[derive(serde::Deserialize)]
#[serde(rename_all = "camelCase")]
struct Item {
    principal_id: String,
    role_definition_id: String,
    directory_scope_id: Option<String>,
}

/// The active ones over the whole tenant, which are all that Conditional Access looks at.
pub async fn assignments(client: &Client) -> Result<Vec<Assignment>, Failure> {
    let url = client.url(["v1.0", "roleManagement", "directory", "roleAssignments"], None);
    let mut assignments = Picked::new(|item: &RawValue| {
        let item: Item = serde_json::from_str(item.get())
            .map_err(|_| refusal::unexpected("Graph lists something that is no role assignment"))?;
        let assignment =
            Assignment { principal_id: item.principal_id, role_id: item.role_definition_id };
        Ok((item.directory_scope_id.as_deref() == Some("/")).then_some(assignment))
    });
    client.walk(&url, &API, &mut assignments, Extent::Whole).await?;
    Ok(assignments.items)
}
