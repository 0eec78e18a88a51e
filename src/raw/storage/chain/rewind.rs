//! Changes which handles are taken. All of it is only for a table that is borrowed exclusively.

use super::Chain;
#[cfg(feature = "serde")]
use {super::insert::Held, crate::math::slot::Handle, crate::raw::storage::handles::Taken};

impl Chain {
    /// Makes just the first `len` handles taken and published.
    pub(crate) fn reset(&mut self, len: usize) {
        self.rewind(len);
    }

    /// As `reset`, for a caller whose exclusive borrow has lent out the generations.
    pub(in crate::raw::storage) fn rewind(&self, len: usize) {
        while self.free_list.pop().is_some() {}
        for generation in self.generations() {
            let shape = generation.shape();
            let own = (len as u32).saturating_sub(shape.inherited());
            let end = shape.start + own.min(shape.added());
            generation.supply.reset(end);
        }
        self.fast_path.close();
    }

    /// Makes the greatest handle taken unused again.
    pub(crate) fn pop(&self, counted: bool) {
        let (owner, _) = self.last_taken().expect("a handle is taken");
        owner.supply.pop(counted);
        self.fast_path.open_at(owner);
    }

    /// Takes `handle`, which is past all that are taken. The earlier blocks are left open, and the
    /// earlier handles of its own go to `skipped`.
    #[cfg(feature = "serde")]
    pub(crate) fn skip_to<'a>(&'a self, handle: Handle, skipped: &mut Vec<Held<'a>>) -> Taken<'a> {
        let supply = &self.first().expect("there is room for it").supply;
        supply.pass_complete_blocks();
        let number = supply.locate(handle);
        let so_far = (0..=number).rev().filter_map(|it| supply.block(it));
        for block in so_far.take_while(|block| !block.is_open()) {
            block.reset(block.start);
        }
        let block = supply.block(number).expect("there is room for it");
        loop {
            let taken = block.take().expect("it is not taken yet");
            if taken.handle == handle {
                return taken;
            }
            skipped.push(Held::new(self, taken));
        }
    }
}
