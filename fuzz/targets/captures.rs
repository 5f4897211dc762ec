//! Capture files, as `fieldsim decode` reads them.
#![no_main]

use fieldsim_fieldbus::capture::Reader;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(mut reader) = Reader::new(data) else { return };
    while let Ok(Some((decoder, frame))) = reader.next_frame() {
        assert!(!decoder.describe(&frame).is_empty());
    }
});
