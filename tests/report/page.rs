//! Writing a report, and reading it back.

use std::path::Path;

use switchbound::{Solution, Solver};

const ELEMENTS: &str = "html head meta title style body h1 h2 p b i span dl div dt dd section \
    footer table tr th td details summary figure figcaption svg polyline circle text";

pub struct Page(pub String);

impl Page {
    /// The report of a solution, [checked](Self::written).
    pub fn of(solver: &mut Solver, solution: &Solution, title: &str) -> Self {
        Self::written(title, |path| solver.write_report(solution, path, title).unwrap())
    }

    /// A page that is well formed, refers to nothing outside itself, and draws at finite places.
    /// It is also kept in the folder that `SWITCHBOUND_KEEP_REPORTS` names, to be looked at.
    pub fn written(title: &str, write: impl FnOnce(&Path)) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let kept = std::env::var_os("SWITCHBOUND_KEEP_REPORTS");
        let name: String = title.chars().filter(char::is_ascii_alphanumeric).collect();
        let path = kept.map_or(folder.path().to_owned(), Into::into).join(name + ".html");
        write(&path);
        let page = Self(std::fs::read_to_string(path).unwrap());

        let mut open = Vec::new();
        for (tag, _) in page.tags().skip(1) {
            let name = tag.trim_start_matches('/').split(' ').next().unwrap();
            assert!(ELEMENTS.split_whitespace().any(|known| known == name), "<{tag}>");
            assert!(["href=", "src=", "NaN", "inf,", "inf\""].iter().all(|bad| !tag.contains(bad)));
            if tag.starts_with('/') {
                assert_eq!(open.pop(), Some(name));
            } else if !tag.ends_with('/') {
                open.push(name);
            }
        }
        assert!(open.is_empty() && !page.0.contains("url(") && !page.0.contains("NaN"));
        page
    }

    /// Each tag without its brackets, and the text that follows it.
    pub fn tags(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.split('<').skip(1).map(|piece| piece.split_once('>').unwrap())
    }

    /// The tags whose class is exactly this.
    pub fn with_class(&self, class: &str) -> Vec<(&str, &str)> {
        let attribute = format!("class=\"{class}\"");
        let is_match = |tag: &str| tag.contains(&attribute) && !tag.starts_with("i ");
        self.tags().filter(|(tag, _)| is_match(tag)).collect()
    }

    /// The cells of the table that has this heading.
    pub fn cells(&self, heading: &str) -> Vec<&str> {
        let after = self.tags().skip_while(|&tag| tag != ("th", heading));
        let table = after.take_while(|(tag, _)| *tag != "/table");
        table.filter(|(tag, _)| *tag == "td").map(|(_, text)| text).collect()
    }

    #[track_caller]
    pub fn assert_says(&self, text: &str) {
        assert!(self.tags().any(|(_, said)| said.contains(text)), "the page lacks {text:?}");
    }
}
