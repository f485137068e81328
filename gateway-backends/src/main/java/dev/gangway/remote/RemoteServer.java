package dev.gangway.remote;

import dev.gangway.failure.GatewayException;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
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
import java.util.function.IntConsumer;

/** An HTTP server, and the record of it as a peer. */
record RemoteServer(Web web, Endpoint endpoint, Trust trust, Peer peer) {
  private static final String RECORD_TYPE = "application/vnd.ipfs.ipns-record";

  boolean isAvailable() {
    return !peer.isUnavailable() && !web.isBanned(endpoint, trust);
  }

  WebResponse get(String rest, String accept) throws IOException {
    return get(rest, accept, false, bytes -> {});
  }

  WebResponse get(String rest, String accept, boolean longLived, IntConsumer arrived)
      throws IOException {
    return web.get(
        new WebRequest(
            endpoint,
            trust,
            rest,
            Map.of("Accept", accept),
            longLived,
            peer::sent,
            arrived.andThen(peer::received)));
  }

  void put(String rest, IpnsRecord record) throws IOException {
    try (WebResponse response =
        web.put(
            new WebRequest(
                endpoint,
                trust,
                rest,
                Map.of("Content-Type", RECORD_TYPE),
                false,
                peer::sent,
                peer::received),
            record.toBytes())) {
      if (response.status() / 100 != 2) {
        var unused = response.requireOk();
      }
    }
  }

  /** A bad record earns no ban: the server may only have passed on what a stranger gave it. */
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
}
