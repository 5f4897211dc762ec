//! Names, which match in any letter case, and suggestions for misspelt ones.

/// The form under which a name is looked up.
pub fn fold(name: &str) -> String {
    name.to_lowercase()
}

/// Whether two names differ in letter case at most.
pub fn same(a: &str, b: &str) -> bool {
    if a.is_ascii() && b.is_ascii() { a.eq_ignore_ascii_case(b) } else { fold(a) == fold(b) }
}

/// The candidate that `wrong` most likely stands for, if any is near enough.
pub fn closest<T: AsRef<str>>(wrong: &str, candidates: impl IntoIterator<Item = T>) -> Option<T> {
    let wrong = fold(wrong);
    // One slip is allowed for every three letters. The lengths are compared first, because that is cheap.
    let tolerance = (wrong.chars().count() / 3).clamp(1, 4);
    candidates
        .into_iter()
        .filter(|candidate| candidate.as_ref().len().abs_diff(wrong.len()) <= 2 * tolerance)
        .map(|candidate| (strsim::osa_distance(&wrong, &fold(candidate.as_ref())), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// A hint for an unknown name: the nearest candidate, or else the first few of them.
pub fn hint<T: AsRef<str>>(wrong: &str, candidates: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 12;
    let candidates: Vec<T> = candidates.into_iter().collect();
    if let Some(near) = closest(wrong, &candidates) {
        return format!("did you mean `{}`?", near.as_ref());
    }
    let shown: Vec<String> = candidates.iter().take(SHOWN).map(|name| format!("`{}`", name.as_ref())).collect();
    match candidates.len() {
        0 => "none is declared".into(),
        1 => format!("the only one is {}", shown[0]),
        2..=SHOWN => format!("choose from {}", shown.join(", ")),
        count => format!("choose from {} and {} more", shown.join(", "), count - SHOWN),
    }
}

/// Lists names for a message: the first few, and a count of the rest.
pub fn list_briefly<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 8;
    let names: Vec<&str> = names.into_iter().collect();
    match names.len() {
        ..=SHOWN => names.join(", "),
        all => format!("{} and {} more", names[..SHOWN].join(", "), all - SHOWN),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accented_names_match_in_any_case() {
        assert!(same("VÁLVULA", "válvula"));
    }

    #[test]
    fn a_hint_names_the_near_miss_or_lists_the_choices() {
        assert_eq!(hint("wahser", ["filler", "washer"]), "did you mean `washer`?");
        assert_eq!(hint("x", ["filler", "washer"]), "choose from `filler`, `washer`");
    }
}
