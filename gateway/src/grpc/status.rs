//! The tag service's errors as gRPC statuses. The head of gateway.proto tells clients what each code means.

use tonic::{Code, Status};

use super::values;
use crate::service::{ErrorKind, ServiceError, shorten};

impl From<ServiceError> for Status {
    fn from(error: ServiceError) -> Self {
        let code = match &error.kind {
            ErrorKind::WrongType(data_type) => {
                // Only this adapter knows which field of the request would have been right.
                let hinted = format!("{}; set {} or text", error.message, values::field_for(data_type));
                return Self::invalid_argument(shorten(&hinted));
            }
            ErrorKind::NotFound => Code::NotFound,
            ErrorKind::Invalid => Code::InvalidArgument,
            ErrorKind::OutOfRange => Code::OutOfRange,
            ErrorKind::ReadOnly | ErrorKind::UnreadableFile | ErrorKind::Busy => Code::FailedPrecondition,
            ErrorKind::Denied => Code::PermissionDenied,
            ErrorKind::Limit => Code::ResourceExhausted,
            ErrorKind::Interrupted => Code::Aborted,
            ErrorKind::Ended => Code::Unavailable,
            ErrorKind::Internal => Code::Internal,
        };
        Self::new(code, error.message)
    }
}

#[cfg(test)]
mod tests {
    use fieldsim_core::DataType;

    use super::*;

    #[test]
    fn a_wrong_type_is_an_invalid_argument_that_names_the_right_field() {
        let status = Status::from(ServiceError::new(ErrorKind::WrongType(DataType::Time), "it is TIME"));
        assert_eq!((status.code(), status.message()), (Code::InvalidArgument, "it is TIME; set duration_ns or text"));
    }
}
