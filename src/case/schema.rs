//! A JSON schema of the case file, for editors.

use serde_json::{Map, Value, json};

use super::keys::{FACE, FACES, KEYS, Key, Kind, OBSTACLE};

pub fn json_schema() -> Value {
    let mut schema = object(KEYS, "", &of_key);
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "fbm-dns case".into();
    schema["required"] = json!(["geometry", "fluid", "time"]);
    schema
}

/// The table of those `keys` that start with `prefix`.
fn object(keys: &[Key], prefix: &str, describe: &dyn Fn(&Key) -> Value) -> Value {
    let mut properties = Map::new();
    for (key, name) in keys.iter().filter_map(|key| Some((key, key.path.strip_prefix(prefix)?))) {
        match name.split_once('.') {
            Some((section, _)) => properties
                .entry(section)
                .or_insert_with(|| object(keys, &format!("{section}."), describe)),
            None => properties.entry(name).or_insert_with(|| describe(key)),
        };
    }
    json!({ "type": "object", "properties": properties, "additionalProperties": false })
}

fn of_key(key: &Key) -> Value {
    let quantity = json!({ "type": ["number", "string"] });
    let whole = json!({ "type": "integer", "minimum": 0 });
    let three =
        |item: &Value| json!({ "type": "array", "items": item, "minItems": 3, "maxItems": 3 });
    let mut schema = match key.kind {
        Kind::Quantity(_) => quantity,
        Kind::Vector(_) => three(&quantity),
        Kind::Size => json!({ "anyOf": [quantity, three(&quantity)] }),
        Kind::List(_) => json!({ "type": "array", "items": quantity, "minItems": 1 }),
        Kind::Integer => whole,
        Kind::Counts => three(&whole),
        Kind::Word(words) => json!({ "enum": words }),
        Kind::Text => json!({ "type": "string" }),
        Kind::Faces => {
            object(FACES, "", &|face| json!({ "anyOf": [of_key(face), object(FACE, "", &of_key)] }))
        }
        Kind::Obstacles => json!({ "type": "array", "items": object(OBSTACLE, "", &of_key) }),
    };
    schema["description"] = match key.kind {
        Kind::Quantity(of) | Kind::Vector(of) | Kind::List(of) if !of.unit.is_empty() => {
            format!("{} In {}, or a string with its unit.", key.meaning, of.unit).into()
        }
        _ => key.meaning.into(),
    };
    schema
}
