//! Nested scopes of names, with look-up in constant time however deep they go.

use rustc_hash::FxHashMap;

pub struct Scopes<'a, Meaning> {
    /// Each name's meanings with the depths of their scopes, innermost last.
    meanings: FxHashMap<&'a str, Vec<(usize, Meaning)>>,
    /// The names of each open scope but the outermost.
    open: Vec<Vec<&'a str>>,
}

/// What a scope declared, kept so that a function's body can see its parameters.
pub type ClosedScope<'a, Meaning> = Vec<(&'a str, Meaning)>;

impl<'a, Meaning> Scopes<'a, Meaning> {
    pub fn new() -> Self {
        Scopes {
            meanings: FxHashMap::default(),
            open: Vec::new(),
        }
    }

    pub fn at_file_scope(&self) -> bool {
        self.open.is_empty()
    }

    pub fn enter(&mut self) {
        self.open.push(Vec::new());
    }

    pub fn reenter(&mut self, scope: ClosedScope<'a, Meaning>) {
        self.enter();
        for (name, meaning) in scope {
            self.declare(name, meaning);
        }
    }

    pub fn leave(&mut self) -> ClosedScope<'a, Meaning> {
        let names = self.open.pop().unwrap_or_default();
        let forget = |name| Some((name, self.meanings.get_mut(name)?.pop()?.1));
        names.into_iter().filter_map(forget).collect()
    }

    /// Replaces any meaning that the name has in the innermost scope.
    pub fn declare(&mut self, name: &'a str, meaning: Meaning) {
        let depth = self.open.len();
        let meanings = self.meanings.entry(name).or_default();
        match meanings.last_mut() {
            Some(last) if last.0 == depth => last.1 = meaning,
            _ => {
                meanings.push((depth, meaning));
                if let Some(names) = self.open.last_mut() {
                    names.push(name);
                }
            }
        }
    }

    pub fn get(&self, name: &str) -> Option<&Meaning> {
        Some(&self.meanings.get(name)?.last()?.1)
    }

    /// What the innermost scope has declared, unless that is file scope.
    pub fn innermost(&self) -> impl Iterator<Item = &Meaning> {
        self.open
            .last()
            .into_iter()
            .flatten()
            .filter_map(|name| self.get(name))
    }

    /// What file scope has declared.
    pub fn get_outermost(&self, name: &str) -> Option<&Meaning> {
        let (depth, meaning) = self.meanings.get(name)?.first()?;
        (*depth == 0).then_some(meaning)
    }

    pub fn get_innermost(&self, name: &str) -> Option<&Meaning> {
        let (depth, meaning) = self.meanings.get(name)?.last()?;
        (*depth == self.open.len()).then_some(meaning)
    }
}
