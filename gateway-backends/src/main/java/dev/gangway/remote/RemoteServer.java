package dev.gangway.remote;

import dev.gangway.failure.GatewayException;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Futures;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Peer;
import dev.gangway.web.Endpoint;
import dev.gangway.web.Trust;
import dev.gangway.web.Web;
import dev.gangway.web.WebRequest;
import dev.gangway.web.WebResponse;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.IntConsumer;

/** An HTTP server, and its record as a peer. Requests pass through the breaker, if there is one. */
record RemoteServer(
    Web web, Endpoint endpoint, Trust trust, Peer peer, Optional<CircuitBreaker> breaker) {
  private static final String RECORD_TYPE = "application/vnd.ipfs.ipns-record";

  RemoteServer(Web web, Endpoint endpoint, Trust trust, Peer peer) {
    this(web, endpoint, trust, peer, Optional.empty());
  }

  /** Returns a query parameter that keeps a CDN from answering a probe out of its cache. */
  static String cacheBuster() {
    return "probe=" + Long.toHexString(ThreadLocalRandom.current().nextLong());
  }

  RemoteServer behind(CircuitBreaker guard) {
    return new RemoteServer(web, endpoint, trust, peer, Optional.of(guard));
  }

  boolean isAvailable() {
    return !peer.isUnavailable()
        && !web.isBanned(endpoint, trust)
        && breaker.flatMap(CircuitBreaker::lastingFailure).isEmpty();
  }

  WebResponse get(String rest, String accept) throws IOException {
    return get(rest, accept, false, bytes -> {});
  }

  WebResponse get(String rest, String accept, boolean longLived, IntConsumer arrived)
      throws IOException {
    return send(
        web::get,
        new WebRequest(
            endpoint,
            trust,
            rest,
            Map.of("Accept", accept),
            longLived,
            peer::sent,
            arrived.andThen(peer::received)));
  }

  /** Returns the response, whatever its status. The caller closes it. */
  WebResponse put(String rest, IpnsRecord record) throws IOException {
    return send(
        request -> web.put(request, record.toBytes()),
        new WebRequest(
            endpoint,
            trust,
            rest,
            Map.of("Content-Type", RECORD_TYPE),
            false,
            peer::sent,
            peer::received));
  }

  /**
   * Fetches and verifies an IPNS record. An invalid record earns no ban, since the server may only
   * have passed on what a stranger gave it. If {@code typed}, a response of another content type
   * means that there is no record.
   */
  IpnsRecord record(String rest, IpnsName.Key key, boolean typed) throws IOException {
    try (WebResponse response = get(rest, RECORD_TYPE).requireOk()) {
      if (response.type().equals("text/html")) {
        throw new SourceException(Fault.FAILED, "it sent a web page in place of the record");
      }
      if (typed && !response.type().equals(RECORD_TYPE)) {
        throw new SourceException(Fault.ABSENT, "it has no record");
      }
      return IpnsRecord.verify(key, response.readAll(IpnsRecord.MAX_SIZE));
    } catch (GatewayException e) {
      throw new SourceException(Fault.FAILED, "what it sent is " + e.getMessage(), e);
    }
  }

  private WebResponse send(Futures.IoFunction<WebRequest, WebResponse> method, WebRequest request)
      throws IOException {
    if (breaker.isEmpty()) {
      return method.apply(request);
    }
    CircuitBreaker.Request watched = breaker.get().begin();
    WebResponse response;
    try {
      response = method.apply(request);
    } catch (SourceException e) {
      watched.failed(e);
      throw e;
    } catch (IOException | RuntimeException | Error e) {
      watched.cancelled();
      throw e;
    }
    if (response.status() == 200 && !response.header("Content-Length").equals("0")) {
      // A proxy in front of a dead server may send the headers of a success, and nothing more.
      response.onBodyStart(
          started -> {
            if (started) {
              watched.answered();
            } else {
              watched.cancelled();
            }
          });
    } else {
      response.serverError().ifPresentOrElse(watched::failed, watched::answered);
    }
    return response;
  }
}
