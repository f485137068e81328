package dev.gangway.pins;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.store.StoredRecords;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;

/**
 * What a followed name leads to now, with each answer on the way.
 *
 * @param ttl how long the answers may be cached
 */
record NameChain(
    ImmutablePath path, Map<String, String> links, List<IpnsRecord> records, Duration ttl) {
  private static final int MAX_HOPS = 32;
  private static final Duration SHORTEST_PAUSE = Duration.ofSeconds(2);
  private static final Duration LONGEST_PAUSE = Duration.ofMinutes(1);

  /** Looks each name up anew. It refuses a record with a lower sequence than the stored one. */
  static NameChain lookUp(
      ContentPath asked, Backend names, Consumer<IpnsName> forget, StoredRecords stored)
      throws IOException {
    Map<String, String> links = new TreeMap<>();
    List<IpnsRecord> records = new ArrayList<>();
    ContentPath path = asked;
    for (int hop = 0; hop < MAX_HOPS && path.immutable().isEmpty(); hop++) {
      IpnsName name =
          IpnsName.tryParse(path.root())
              .orElseThrow(
                  () ->
                      unresolved(asked + " leads to something that is neither a key nor a domain"));
      forget.accept(name);
      ContentPath value;
      if (name instanceof IpnsName.Key key) {
        IpnsRecord record = names.ipnsRecord(key);
        if (stored
            .findIntact(key)
            .filter(held -> Long.compareUnsigned(held.sequence(), record.sequence()) > 0)
            .isPresent()) {
          throw unresolved(
              "the only valid record of " + key + " is older than the one that is stored");
        }
        records.add(record);
        value = record.value();
      } else {
        value =
            names
                .dnsLink((IpnsName.Domain) name)
                .orElseThrow(() -> unresolved(name + " has no DNSLink"));
        links.put(name.toString(), value.toString());
      }
      path = value.join(String.join("/", path.segments()));
    }
    // Resolving the whole chain has the policy judge each name in it, and refuses a cycle.
    Duration ttl = names.resolveName(IpnsName.parse(asked.root())).ttl();
    return new NameChain(
        path.immutable().orElseThrow(() -> unresolved(asked + " leads through too many names")),
        links,
        records,
        ttl);
  }

  /** Returns how long to wait before the next look-up. */
  Duration pause() {
    return Collections.max(List.of(SHORTEST_PAUSE, Collections.min(List.of(ttl, LONGEST_PAUSE))));
  }

  /** Returns what is to be kept of it. {@code earlier} stays if the answers are the same. */
  HeldName toHeld(Optional<HeldName> earlier, Instant now) {
    HeldName fresh =
        new HeldName(
            path.toString(),
            links,
            records.stream().map(record -> record.name().toString()).toList(),
            records.stream().map(IpnsRecord::expiry).min(Comparator.naturalOrder()),
            now);
    return earlier.filter(fresh::hasSameAnswers).orElse(fresh);
  }

  private static GatewayException unresolved(String why) {
    return new GatewayException(GatewayException.Kind.UNRESOLVED_NAME, why);
  }
}
