#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Severity {
    /// A choice was made that is very likely right.
    Info,
    /// Something was guessed or repaired, or looks wrong.
    Warning,
    /// Something is stored but cannot be shown.
    Error,
}

impl Severity {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Info => "info",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Finding {
    pub severity: Severity,
    pub code: &'static str,
    /// A GlobalId, gml:id or `#` number; none when it concerns the whole model.
    pub reference: Option<String>,
    pub message: String,
    /// The product or member whose derivation found it, so that it can stay while that one is unchanged.
    pub owner: Option<i64>,
}

impl Finding {
    pub fn about(&mut self, reference: impl Into<String>) {
        self.reference = Some(reference.into());
    }

    /// As [`Self::about`], for a finding that is made again whenever that object is.
    pub fn about_own(&mut self, owner: i64, reference: impl Into<String>) {
        self.owner = Some(owner);
        self.about(reference);
    }
}

#[derive(Debug, Clone, Default)]
pub struct Findings(Vec<Finding>);

impl Findings {
    pub fn info(&mut self, code: &'static str, message: impl Into<String>) -> &mut Finding {
        self.add(Severity::Info, code, message.into())
    }

    pub fn warn(&mut self, code: &'static str, message: impl Into<String>) -> &mut Finding {
        self.add(Severity::Warning, code, message.into())
    }

    pub fn error(&mut self, code: &'static str, message: impl Into<String>) -> &mut Finding {
        self.add(Severity::Error, code, message.into())
    }

    fn add(&mut self, severity: Severity, code: &'static str, message: String) -> &mut Finding {
        self.0.push_mut(Finding { severity, code, reference: None, message, owner: None })
    }

    pub fn append(&mut self, mut other: Self) {
        self.0.append(&mut other.0);
    }

    pub fn append_for(&mut self, owner: i64, other: Self) {
        self.0.extend(other.0.into_iter().map(|finding| Finding { owner: Some(owner), ..finding }));
    }

    pub fn append_about(&mut self, reference: &str, mut other: Self) {
        other.0.iter_mut().for_each(|finding| finding.about(reference));
        self.append(other);
    }

    pub fn append_about_own(&mut self, owner: i64, reference: &str, mut other: Self) {
        other.0.iter_mut().for_each(|finding| finding.about_own(owner, reference));
        self.append(other);
    }

    /// `keep` may also change those that stay.
    pub fn retain(&mut self, keep: impl FnMut(&mut Finding) -> bool) {
        self.0.retain_mut(keep);
    }

    pub fn iter(&self) -> impl Iterator<Item = &Finding> {
        self.0.iter()
    }
}
