//! Certificates, read and then checked.

#![no_main]

use fewfolio::certificate::Certificate;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(certificate) = Certificate::parse(bytes) {
        let _ = certificate.check();
    }
});
