package dev.gangway.routing;

import dev.gangway.internal.text.Query;
import dev.gangway.remote.PeerRecord;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The filters of IPIP-484. Each is a list of names in lower case, and an empty one lets all
 * through.
 */
record PeerFilter(List<String> addresses, List<String> protocols) {
  private static final String UNKNOWN = "unknown";
  private static final int MAX_NAMES = 64;

  static PeerFilter of(Query query) {
    return new PeerFilter(names(query, "filter-addrs"), names(query, "filter-protocols"));
  }

  /** Returns the record with the addresses that pass, unless it is left out. */
  Optional<PeerRecord> apply(PeerRecord peer) {
    boolean speaks =
        protocols.isEmpty()
            || (peer.protocols().isEmpty()
                ? protocols.contains(UNKNOWN)
                : protocols.stream().anyMatch(peer::maySpeak));
    List<String> passed = peer.addresses().stream().filter(this::passes).toList();
    boolean reachable =
        addresses.isEmpty()
            || !passed.isEmpty()
            || (peer.addresses().isEmpty() && addresses.contains(UNKNOWN));
    return speaks && reachable
        ? Optional.of(new PeerRecord(peer.id(), passed, peer.protocols()))
        : Optional.empty();
  }

  private boolean passes(String address) {
    List<String> parts = List.of(address.toLowerCase(Locale.ROOT).split("/", -1));
    List<String> wanted = addresses.stream().filter(name -> !name.startsWith("!")).toList();
    return parts.stream().noneMatch(part -> addresses.contains("!" + part))
        && (wanted.isEmpty() || wanted.stream().anyMatch(parts::contains));
  }

  private static List<String> names(Query query, String parameter) {
    return Stream.of(query.get(parameter).orElse("").toLowerCase(Locale.ROOT).split(",", -1))
        .map(String::strip)
        .filter(name -> !name.isEmpty())
        .limit(MAX_NAMES)
        .toList();
  }
}
