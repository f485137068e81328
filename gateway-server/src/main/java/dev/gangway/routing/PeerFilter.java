package dev.gangway.routing;

import dev.gangway.internal.text.Query;
import dev.gangway.names.AddressSource;
import dev.gangway.net.PrivateAddresses;
import dev.gangway.remote.PeerRecord;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Filters peer records for one client, by what it has asked for and by what it may see.
 *
 * @param addresses the names in IPIP-484's {@code filter-addrs}, in lower case. With none, all
 *     addresses pass.
 * @param protocols the same for {@code filter-protocols}
 * @param nearby whether the client is on our own network, and so may see private addresses
 */
record PeerFilter(List<String> addresses, List<String> protocols, boolean nearby) {
  private static final String ADDRESSES = "filter-addrs";
  private static final String PROTOCOLS = "filter-protocols";
  private static final String UNKNOWN = "unknown";
  private static final int MAX_NAMES = 64;

  /**
   * Longer names are cut, since they are passed on to routers in a URL. No real protocol's name is
   * this long.
   */
  private static final int MAX_NAME_LENGTH = 48;

  static PeerFilter of(Query query, boolean nearby) {
    return new PeerFilter(names(query, ADDRESSES), names(query, PROTOCOLS), nearby);
  }

  /**
   * Returns the query parameters that ask a router to filter in the same way before it limits the
   * number of records.
   */
  Map<String, String> parameters() {
    Map<String, String> parameters =
        new HashMap<>(
            Map.of(ADDRESSES, String.join(",", addresses), PROTOCOLS, String.join(",", protocols)));
    parameters.values().removeIf(String::isEmpty);
    return parameters;
  }

  /**
   * Returns the record with only the addresses that pass, or nothing if the whole record is
   * filtered out.
   */
  Optional<PeerRecord> apply(PeerRecord peer) {
    boolean speaks =
        protocols.isEmpty()
            || (peer.protocols().isEmpty()
                ? protocols.contains(UNKNOWN)
                : protocols.stream().anyMatch(peer::maySpeak));
    List<String> visible =
        peer.addresses().stream().filter(address -> nearby || !isPrivate(address)).toList();
    List<String> passed = visible.stream().filter(this::passes).toList();
    boolean reachable =
        addresses.isEmpty()
            || !passed.isEmpty()
            || (visible.isEmpty() && addresses.contains(UNKNOWN));
    return speaks && reachable ? Optional.of(peer.withAddresses(passed)) : Optional.empty();
  }

  private boolean passes(String address) {
    List<String> parts = List.of(address.toLowerCase(Locale.ROOT).split("/", -1));
    List<String> wanted = addresses.stream().filter(name -> !name.startsWith("!")).toList();
    return parts.stream().noneMatch(part -> addresses.contains("!" + part))
        && (wanted.isEmpty() || wanted.stream().anyMatch(parts::contains));
  }

  private static boolean isPrivate(String address) {
    return Stream.of(address.split("/", -1))
        .skip(2)
        .limit(1)
        .flatMap(host -> AddressSource.evident(host).stream())
        .anyMatch(PrivateAddresses::contains);
  }

  private static List<String> names(Query query, String parameter) {
    return Stream.of(query.get(parameter).orElse("").toLowerCase(Locale.ROOT).split(",", -1))
        .map(String::strip)
        .filter(name -> !name.isEmpty())
        .map(name -> name.substring(0, Math.min(name.length(), MAX_NAME_LENGTH)))
        .limit(MAX_NAMES)
        .toList();
  }
}
