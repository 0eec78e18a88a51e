//! What doctests cannot check: the recipes under contention, and the links.

mod links;
mod recipes;
