//! Which of a GSD file's modules a slave has: those that `modules` names, or those that the file itself decides on.

use std::cmp::Reverse;

use fieldsim_core::{Diagnostic, Diagnostics, Severity, Span, name};

use super::gsd::{Gsd, Module, ModuleSlot};
use crate::document::TomlNode;

/// The modules in the order of their slots. Preset modules come first, whether or not they are named.
///
/// `list` is the value of `modules`, and `span` is its place, or that of `gsd` without it.
pub(super) fn choose<'a>(
    gsd: &'a Gsd,
    list: Option<&TomlNode>,
    span: Span,
    diagnostics: &mut Diagnostics,
) -> Result<Vec<&'a Module>, Diagnostic> {
    // A device can be simulated without its slots, so a mistake in them is only a warning.
    let slots = gsd.slots().unwrap_or_else(|error| {
        let message = format!("the slots are not checked: {}", error.message);
        diagnostics.push(Diagnostic { severity: Severity::Warning, message, ..error });
        Vec::new()
    });
    let mut chosen: Vec<&Module> = gsd.modules.iter().filter(|module| module.is_preset).collect();
    let has_choice = chosen.len() < gsd.modules.len();
    let is_enough = match list {
        Some(list) => {
            for item in list.items() {
                let module = find(gsd, item, diagnostics)?;
                if !module.is_preset {
                    chosen.push(module);
                    check_slot(gsd, &slots, chosen.len() - 1, module, item.span, diagnostics);
                }
            }
            // An empty list is a choice too, where the preset modules make a device by themselves.
            !chosen.is_empty()
        }
        None if has_choice => {
            let defaults = default_modules(gsd, &slots, span, diagnostics);
            chosen.extend(defaults.iter().filter(|module| !module.is_preset));
            !defaults.is_empty()
        }
        None => true,
    };
    if !is_enough {
        let error = Diagnostic::error("this slave needs `modules`, chosen from its GSD file");
        return Err(error.at(span).hint(name::hint("", gsd.modules.iter().map(|module| label(gsd, module)))));
    }
    Ok(chosen)
}

/// The modules of a slave without `modules`. There are none if the file leaves the choice to the user.
fn default_modules<'a>(
    gsd: &'a Gsd,
    slots: &[ModuleSlot],
    span: Span,
    diagnostics: &mut Diagnostics,
) -> Vec<&'a Module> {
    let count = gsd.modules.len();
    if count == 1 {
        return gsd.modules.iter().collect();
    }
    if !slots.is_empty() {
        let default = |slot: &ModuleSlot| gsd.modules.iter().find(|module| module.reference == Some(slot.default));
        let defaults: Vec<&Module> = slots.iter().map_while(default).collect();
        // The last slots may stay empty, but a gap would move the modules behind it.
        let has_gap = slots[defaults.len()..].iter().any(|slot| default(slot).is_some());
        return if has_gap { Vec::new() } else { defaults };
    }
    // Some compact stations list their variants as modules, and allow only one of them.
    let all_fit =
        gsd.number("Max_Module", u16::MAX.into()).is_ok_and(|limit| limit.is_none_or(|it| it >= count as i64));
    if !gsd.is_compact() || !all_fit {
        return Vec::new();
    }
    let message =
        format!("this compact station gets all {count} modules of its GSD file: {}", list(gsd, gsd.modules.iter()));
    diagnostics.push(Diagnostic::warning(message).at(span).hint("list those that the device has in `modules`"));
    gsd.modules.iter().collect()
}

/// The module that an item of `modules` names. A name that several have means the first, and `name#2` the second.
fn find<'a>(gsd: &'a Gsd, item: &TomlNode, diagnostics: &mut Diagnostics) -> Result<&'a Module, Diagnostic> {
    let wanted = item.text().map_err(|_| item.mismatch("a module's name", "\"8 DI\""))?.trim();
    let namesakes: Vec<&Module> = named(gsd, wanted).collect();
    if namesakes.len() > 1 {
        let choice = |module: &&Module| format!("\"{}\" for {}", label(gsd, module), module.identifiers());
        let choices: Vec<String> = namesakes.iter().map(choice).collect();
        let message = format!("the GSD file has {} modules named `{wanted}`, and the first is taken", namesakes.len());
        diagnostics.push(Diagnostic::warning(message).at(item.span).hint(format!("write {}", choices.join(", or "))));
    }
    let numbered = || {
        let (name, number) = wanted.rsplit_once('#')?;
        named(gsd, name.trim()).nth(number.parse::<usize>().ok()?.checked_sub(1)?)
    };
    namesakes.first().copied().or_else(numbered).ok_or_else(|| {
        Diagnostic::error(format!("the GSD file has no module `{wanted}`")).at(item.span).hint(nearest(gsd, wanted))
    })
}

fn named<'a>(gsd: &'a Gsd, wanted: &str) -> impl Iterator<Item = &'a Module> {
    gsd.modules.iter().filter(move |module| name::same(&module.name, wanted))
}

/// What names that module, and no other, in `modules`.
fn label(gsd: &Gsd, module: &Module) -> String {
    match named(gsd, &module.name).position(|other| std::ptr::eq(other, module)) {
        Some(position) if named(gsd, &module.name).count() > 1 => format!("{}#{}", module.name, position + 1),
        _ => module.name.clone(),
    }
}

/// The labels of the first few of those modules, for a message.
fn list<'a>(gsd: &Gsd, modules: impl Iterator<Item = &'a Module>) -> String {
    let labels: Vec<String> = modules.map(|module| format!("`{}`", label(gsd, module))).collect();
    name::list_briefly(labels.iter().map(String::as_str))
}

/// The hint for a name that no module has. Vendors put order numbers into names, so a user often types only some words
/// of one, and spaces them differently.
fn nearest(gsd: &Gsd, wanted: &str) -> String {
    let squeeze = |text: &str| name::fold(text).replace(|c: char| !c.is_alphanumeric(), "");
    let words: Vec<String> =
        wanted.split(|c: char| !c.is_alphanumeric()).map(squeeze).filter(|it| !it.is_empty()).collect();
    let whole = words.concat();
    let letters_found = |module: &Module| -> usize {
        let name = squeeze(&module.name);
        words.iter().filter(|word| name.contains(*word)).map(String::len).sum()
    };
    let most = gsd.modules.iter().map(letters_found).max().unwrap_or(0);
    let names = || gsd.modules.iter().map(|module| &module.name);
    let is_misspelt = most < whole.len() && name::closest(wanted, names()).is_some();
    if most == 0 || is_misspelt {
        return name::hint(wanted, names());
    }
    let mut nearest: Vec<&Module> = gsd.modules.iter().filter(|module| letters_found(module) == most).collect();
    nearest.sort_by_key(|module| Reverse(squeeze(&module.name).contains(&whole)));
    match nearest[..] {
        [only] => format!("did you mean `{}`?", only.name),
        _ => format!("the nearest names are {}", list(gsd, nearest.into_iter())),
    }
}

/// Warns if the module at that position, from 0, is in a slot that does not allow it.
fn check_slot(
    gsd: &Gsd,
    slots: &[ModuleSlot],
    position: usize,
    module: &Module,
    span: Span,
    diagnostics: &mut Diagnostics,
) {
    // Slots count from 1, unless the file has a slot 0. One that it does not define takes any module.
    let number = position + usize::from(slots.first().is_none_or(|first| first.number != 0));
    let Some(slot) = slots.iter().find(|slot| slot.number == number && !slot.allows(module)) else { return };
    let allowed = list(gsd, gsd.modules.iter().filter(|module| slot.allows(module)));
    let hint = if allowed.is_empty() {
        "no module has a reference number that this slot allows: get the GSD file from its vendor again".into()
    } else {
        format!("a real device would refuse that; this slot takes {allowed}")
    };
    let message = format!("module `{}` is not allowed in slot {number}, `{}`", label(gsd, module), slot.name);
    diagnostics.push(Diagnostic::warning(message).at(span).hint(hint));
}
