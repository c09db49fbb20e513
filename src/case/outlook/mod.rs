//! What a user is told of a case before it runs.

mod advice;
mod description;
