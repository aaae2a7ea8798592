//! A listing in JSON, read back.

use serde_json::Value;

/// With `-` for what is no text.
pub fn column(listing: &Value, field: &str) -> Vec<String> {
    let values = listing.as_array().unwrap().iter().map(|row| &row[field]);
    values.map(|value| value.as_str().unwrap_or("-").to_owned()).collect()
}
