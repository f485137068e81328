package dev.gangway.remote;

import dev.gangway.internal.text.Json;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * What a router knows of a peer.
 *
 * @param addresses multiaddrs or URLs, as the router wrote them. They may be missing.
 * @param protocols such as {@code transport-bitswap}. With none, the router does not know.
 * @param otherFields the fields that the gateway does not use, each as JSON text
 */
public record PeerRecord(
    String id, List<String> addresses, List<String> protocols, Map<String, String> otherFields) {
  private static final Set<String> KNOWN_FIELDS =
      Set.of("Schema", "ID", "Addrs", "Protocol", "Protocols");

  public PeerRecord {
    otherFields = Map.copyOf(otherFields);
    addresses = List.copyOf(addresses);
    protocols = List.copyOf(protocols);
  }

  public PeerRecord(String id, List<String> addresses, List<String> protocols) {
    this(id, addresses, protocols, Map.of());
  }

  /** Returns the same record with other addresses. */
  public PeerRecord withAddresses(List<String> others) {
    return new PeerRecord(id, others, protocols, otherFields);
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
              record.optionalText("ID").orElse(""),
              record.list("Addrs", String.class),
              protocols,
              record.names().stream()
                  .filter(name -> !KNOWN_FIELDS.contains(name))
                  .collect(Collectors.toMap(name -> name, record::raw))));
    } catch (IllegalArgumentException unknownSchema) {
      return Optional.empty();
    }
  }
}
