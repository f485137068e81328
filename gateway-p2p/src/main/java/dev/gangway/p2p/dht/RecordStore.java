package dev.gangway.p2p.dht;

import static java.util.Objects.requireNonNullElse;

import com.github.benmanes.caffeine.cache.Cache;
import com.google.protobuf.ByteString;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.RoutingKeys;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The provider and IPNS records that a DHT server keeps for others, in one share of the heap. It is
 * safe for many threads.
 */
final class RecordStore {
  /** As the other servers of the IPFS DHT keep them. */
  static final Duration LIFE = Duration.ofDays(2);

  static final int MAX_PROVIDERS = 20;
  private static final int ENTRY_BYTES = 200;

  /**
   * What is kept as it came: a {@code Peer} message, with addresses that only others can dial, or
   * an IPNS record.
   */
  private record Stored(Optional<PeerId> provider, ByteString bytes, Instant until) {}

  /**
   * {@code space} is a DHT's protocol for its providers, which stay in that DHT, and empty for IPNS
   * records.
   */
  private record Key(String space, ByteString bytes) {}

  private final InstantSource clock;
  private final Cache<Key, List<Stored>> records =
      MemoryShare.DHT_RECORDS.newCache(
          (key, all) ->
              ENTRY_BYTES
                  + key.bytes().size()
                  + all.stream().mapToInt(each -> ENTRY_BYTES + each.bytes().size()).sum());

  RecordStore(InstantSource clock) {
    this.clock = clock;
  }

  /** The newest providers of a key are kept. */
  void addProvider(String dht, byte[] key, PeerId provider, ByteBuffer peer) {
    Stored fresh =
        new Stored(Optional.of(provider), ByteString.copyFrom(peer), clock.instant().plus(LIFE));
    records
        .asMap()
        .merge(
            new Key(dht, ByteString.copyFrom(key)),
            List.of(fresh),
            (earlier, unused) ->
                Stream.concat(
                        Stream.of(fresh),
                        earlier.stream()
                            .filter(other -> !other.provider().equals(fresh.provider())))
                    .limit(MAX_PROVIDERS)
                    .toList());
  }

  List<ByteString> providers(String dht, byte[] key) {
    return find(new Key(dht, ByteString.copyFrom(key)));
  }

  /**
   * Returns false unless it is a valid IPNS record, and at least as new as the one that is kept.
   */
  synchronized boolean putValue(byte[] key, ByteBuffer value) {
    Optional<IpnsRecord> offered =
        RoutingKeys.nameOf(key)
            .flatMap(name -> DhtMessage.validRecord(name, value, clock.instant()));
    if (offered.isEmpty()
        || value(key)
            .flatMap(
                kept ->
                    DhtMessage.validRecord(
                        RoutingKeys.nameOf(key).orElseThrow(),
                        kept.asReadOnlyByteBuffer(),
                        clock.instant()))
            .filter(kept -> kept.isNewerThan(offered.get()))
            .isPresent()) {
      return false;
    }
    records.put(
        new Key("", ByteString.copyFrom(key)),
        List.of(
            new Stored(
                Optional.empty(),
                ByteString.copyFrom(value.duplicate()),
                Collections.min(List.of(clock.instant().plus(LIFE), offered.get().expiry())))));
    return true;
  }

  Optional<ByteString> value(byte[] key) {
    return find(new Key("", ByteString.copyFrom(key))).stream().findFirst();
  }

  private List<ByteString> find(Key key) {
    return requireNonNullElse(records.getIfPresent(key), List.<Stored>of()).stream()
        .filter(each -> clock.instant().isBefore(each.until()))
        .map(Stored::bytes)
        .toList();
  }
}
