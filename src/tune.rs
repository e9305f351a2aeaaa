//! TEMP
#![allow(unsafe_code, static_mut_refs, missing_docs)]
pub static mut T: [usize; 64] = [usize::MAX; 64];
#[inline(always)]
pub fn t(i: usize, d: usize) -> usize {
    let v = unsafe { T[i] };
    if v == usize::MAX { d } else { v }
}
pub fn init() {
    for i in 0..64 {
        if let Ok(v) = std::env::var(format!("T{i}")) {
            unsafe { T[i] = v.parse().unwrap() }
        }
    }
}
pub static mut N: [usize; 8] = [0; 8];
#[inline(always)]
pub fn n(i: usize) {
    unsafe { N[i] += 1 }
}
