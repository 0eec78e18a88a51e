//! A register of user names, with one planted race.

use quadmap::QuadMap;

/// Who owns each name.
#[derive(Default)]
pub struct Names(QuadMap<&'static str, u32>);

impl Names {
    /// Whether `user` got `name`. **This is the planted race**: two users may both pass the check.
    pub fn check_then_claim(&self, name: &'static str, user: u32) -> bool {
        if self.0.contains_key(name) {
            return false;
        }
        self.0.get_or_insert(name, user);
        true
    }

    /// Whether `user` got `name`. The insert itself decides.
    pub fn claim(&self, name: &'static str, user: u32) -> bool {
        self.0.insert(name, user).is_ok()
    }
}
