//! Accepts the gateway's connections, up to a limit.

use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use futures::StreamExt;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio_rustls::TlsAcceptor;
use tonic::transport::server::{Connected, TcpIncoming};

/// This is well within the 1,024 descriptors that a process commonly gets.
const MAX_CONNECTIONS: usize = 512;
/// A client that has said nothing by then is disconnected.
const GREETING_TIMEOUT: Duration = Duration::from_secs(30);
/// How long to wait after a failure to accept.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Accepts connections for ever, and sends each to `ready` once its client has spoken and any TLS handshake is done.
pub(super) async fn accept(
    mut socket: TcpIncoming,
    tls: Option<TlsAcceptor>,
    ready: &mpsc::Sender<io::Result<Connection>>,
) {
    let permits = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    let mut warned = false;
    while let Some(accepted) = socket.next().await {
        let Ok(stream) = accepted else {
            // The process is most likely out of descriptors, which a closing connection will mend.
            tokio::time::sleep(ACCEPT_PAUSE).await;
            continue;
        };
        let Ok(peer) = stream.peer_addr() else { continue };
        let Ok(permit) = permits.clone().try_acquire_owned() else {
            if !warned {
                warned = true;
                tracing::warn!("the gateway has its limit of {MAX_CONNECTIONS} connections, and turns new ones away");
            }
            continue;
        };
        let (tls, ready) = (tls.clone(), ready.clone());
        tokio::spawn(async move {
            if let Ok(Ok(stream)) = tokio::time::timeout(GREETING_TIMEOUT, greet(stream, tls)).await {
                _ = ready.send(Ok(Connection { stream, peer: Peer(peer), _permit: permit })).await;
            }
        });
    }
}

/// Waits for the client's first byte, and makes the TLS handshake if there is to be one.
async fn greet(stream: TcpStream, tls: Option<TlsAcceptor>) -> io::Result<Box<dyn Duplex>> {
    stream.peek(&mut [0]).await?;
    Ok(match tls {
        Some(tls) => Box::new(tls.accept(stream).await?),
        None => Box::new(stream),
    })
}

trait Duplex: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Duplex for T {}

/// A client's address, which every request carries as an extension.
#[derive(Clone, Copy)]
pub(super) struct Peer(pub SocketAddr);

/// A client's connection, with or without TLS.
pub(super) struct Connection {
    stream: Box<dyn Duplex>,
    peer: Peer,
    _permit: OwnedSemaphorePermit,
}

impl Connected for Connection {
    type ConnectInfo = Peer;

    fn connect_info(&self) -> Peer {
        self.peer
    }
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Connection {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
