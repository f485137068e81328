package dev.gangway.remote;

import dev.gangway.internal.text.Json;
import java.util.List;
import java.util.Optional;

/**
 * What a router knows of a peer.
 *
 * @param addresses multiaddrs or URLs, as the router wrote them. They may be missing.
 * @param protocols such as {@code transport-bitswap}. With none, the router does not know.
 */
public record PeerRecord(String id, List<String> addresses, List<String> protocols) {
  public PeerRecord {
    addresses = List.copyOf(addresses);
    protocols = List.copyOf(protocols);
  }

  public boolean maySpeak(String protocol) {
    return protocols.isEmpty() || protocols.stream().anyMatch(protocol::equalsIgnoreCase);
  }

  /** Reads the peer schema, or an older one with the same fields. Anything else is passed over. */
  static Optional<PeerRecord> of(Json record) {
    try {
      List<String> protocols =
          record
              .optionalText("Protocol")
              .map(List::of)
              .orElseGet(() -> record.list("Protocols", String.class));
      return Optional.of(
          new PeerRecord(
              record.optionalText("ID").orElse(""), record.list("Addrs", String.class), protocols));
    } catch (IllegalArgumentException unknownSchema) {
      return Optional.empty();
    }
  }
}
