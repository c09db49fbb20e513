use fbm_dns::*;
fn main(){
 let a:Vec<String>=std::env::args().collect();
 let mut d=case::Document::read(a[1].as_ref()).unwrap();
 for s in &a[3..]{d.set(s).unwrap();}
 let c=d.check().unwrap();
 parallel::with_threads(a[2].parse().unwrap(),||{
 let mut s=simulation::Simulation::new(&c,&parallel::World::single())?;
 s.begin()?; let mut h=rheology::History::default(); if s.is_finished(){h.record(&mut s);}
 while !s.is_finished(){s.step()?;h.record(&mut s);}
 for (n,v) in h.steps.names.iter().zip(h.steps.rows().last().unwrap()){print!("{n}={v:.4} ");}
 println!("\n{:?} {:?}",h.landing_zone(&c),s.clock);
 for (n,t) in s.system.timings.phases(){print!("{n}: {t:.2}; ");}
 Ok(())}).unwrap();
}
