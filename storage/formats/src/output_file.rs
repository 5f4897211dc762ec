//! The files that a run writes.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use fieldsim_sim::SimError;

/// A buffered file, or standard output, whose errors name it.
pub struct OutputFile {
    name: String,
    writer: BufWriter<Box<dyn Write + Send>>,
}

impl OutputFile {
    pub fn create(path: &Path) -> Result<Self, SimError> {
        let name = path.display().to_string();
        match File::create(path) {
            Ok(file) => Ok(Self { name, writer: BufWriter::with_capacity(1 << 16, Box::new(file)) }),
            Err(source) => Err(SimError::Write { name, source }),
        }
    }

    pub fn standard_output() -> Self {
        Self { name: "standard output".into(), writer: BufWriter::new(Box::new(io::stdout())) }
    }

    pub fn name(&self) -> &str {
        &self.name
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
