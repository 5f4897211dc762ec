//! Browse.

use std::ops::ControlFlow;

use fieldsim_core::{DataType, Role, TagId, name};
use fieldsim_proto::v1 as pb;
use fieldsim_topology::{LinkMode, Plant, Tag};
use rustc_hash::FxHashSet;
use tonic::Status;
use wildmatch::WildMatch;

use super::{Api, names};

const MAX_PAGE_SIZE: usize = 10_000;
/// Longer text in square brackets is a remark, not a unit.
const MAX_UNIT_CHARS: usize = 16;

pub async fn browse(api: &Api, request: pb::BrowseRequest) -> Result<pb::BrowseResponse, Status> {
    api.with_plant(move |plant| page(plant, &request)).await
}

fn page(plant: &Plant, request: &pb::BrowseRequest) -> Result<pb::BrowseResponse, Status> {
    let size = if request.page_size == 0 { MAX_PAGE_SIZE } else { MAX_PAGE_SIZE.min(request.page_size as usize) };
    let skip: usize = match request.page_token.as_str() {
        "" => 0,
        token => token.parse().map_err(|_| Status::invalid_argument("page_token is not one that Browse gave"))?,
    };
    names::check_length(&request.search)?;
    let search = name::fold(request.search.trim());
    let driven: FxHashSet<TagId> =
        plant.links.iter().filter(|link| link.mode == LinkMode::Held).map(|link| link.to).collect();
    let (mut response, mut found) = (pb::BrowseResponse::default(), 0);
    each_match(plant, request.pattern.trim(), |tag| {
        let texts = [tag.name.as_str(), &tag.info.comment, tag.info.address.as_deref().unwrap_or_default()];
        if (request.roles.is_empty() || request.roles.contains(&(role(tag.info.role) as i32)))
            && (search.is_empty() || texts.iter().any(|text| name::fold(text).contains(&search)))
        {
            if response.tags.len() == size {
                response.next_page_token = found.to_string();
                return ControlFlow::Break(());
            }
            found += 1;
            response.tags.extend((found > skip).then(|| describe(plant, driven.contains(&tag.id()), tag)));
        }
        ControlFlow::Continue(())
    })?;
    Ok(response)
}

fn each_match(plant: &Plant, pattern: &str, mut visit: impl FnMut(Tag) -> ControlFlow<()>) -> Result<(), Status> {
    names::check_length(pattern)?;
    let pattern = match pattern {
        "" => "*".into(),
        _ if pattern.contains(['*', '?']) => pattern.into(),
        _ if pattern.contains('.') => return names::tag(plant, pattern).map(|tag| _ = visit(tag)),
        _ => format!("{}.*", plant.unit(names::unit(plant, pattern)?).name),
    };
    let glob = WildMatch::new_case_insensitive(&pattern);
    let only = pattern.split_once('.').and_then(|(unit, _)| plant.unit_named(unit));
    _ = plant.iter().filter(|&(id, _)| only.is_none_or(|only| only == id)).try_for_each(|(id, unit)| {
        plant.visit_tags(id, |tag, path| {
            let others = [Some(path), tag.info.address.as_deref()];
            let matches = glob.matches(&tag.name)
                || others.iter().flatten().any(|local| glob.matches(&format!("{}.{local}", unit.name)));
            if matches { visit(tag) } else { ControlFlow::Continue(()) }
        })
    });
    Ok(())
}

fn role(role: Role) -> pb::Role {
    match role {
        Role::Input => pb::Role::Input,
        Role::Output => pb::Role::Output,
        Role::Internal => pb::Role::Internal,
        Role::ReadOnly => pb::Role::ReadOnly,
        Role::Control => pb::Role::Control,
    }
}

fn describe(plant: &Plant, driven: bool, tag: Tag) -> pb::TagInfo {
    let members = match &tag.info.data_type {
        DataType::Enum(known) => known.members.as_slice(),
        _ => &[],
    };
    pb::TagInfo {
        name: tag.name,
        unit: plant.unit(tag.unit).name.clone(),
        data_type: tag.info.data_type.to_string(),
        role: role(tag.info.role) as i32,
        address: tag.info.address.unwrap_or_default(),
        engineering_unit: engineering_unit(&tag.info.comment).unwrap_or_default().into(),
        comment: tag.info.comment,
        members: members.iter().map(|(name, number)| pb::EnumMember { name: name.clone(), number: *number }).collect(),
        driven,
    }
}

/// Brackets that follow a name closely, as in `see table[3]`, are an index.
fn engineering_unit(comment: &str) -> Option<&str> {
    let comment = comment.trim();
    let leading = || comment.strip_prefix('[')?.split_once(']').map(|(unit, _)| unit);
    let trailing = || comment.trim_end_matches('.').strip_suffix(']')?.rsplit_once(" [").map(|(_, unit)| unit);
    leading().or_else(trailing).map(str::trim).filter(|unit| unit.chars().count() <= MAX_UNIT_CHARS)
}

#[cfg(test)]
mod tests {
    use super::engineering_unit;

    #[test]
    fn the_unit_stands_in_brackets_at_either_end_of_the_comment() {
        assert_eq!(engineering_unit("Keg pressure [bar]"), Some("bar"));
        assert_eq!(engineering_unit("[°C] caustic"), Some("°C"));
        assert_eq!(engineering_unit("as in table[3]"), None);
        assert_eq!(engineering_unit("Pressure"), None);
    }
}
