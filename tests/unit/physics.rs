pub struct Tracer;
impl Tracer {
    pub fn set_up(
        _: &super::Spec,
        _: &super::Space,
        _: &mut super::Swarm,
    ) -> Option<Box<dyn super::Physics>> {
        None
    }
}
