package dev.gangway.p2p.dht;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.RoutingKeys;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/**
 * The provider and IPNS records that a DHT server keeps for others, in one share of the heap. When
 * the share is full, the peer that has stored the most loses its oldest record, so nobody can flush
 * out the records of others. It is safe for many threads.
 */
final class RecordStore {
  /** How long a record is kept, which is as long as the IPFS DHT's other servers keep one. */
  static final Duration LIFE = Duration.ofDays(2);

  static final int MAX_PROVIDERS = 20;
  private static final int ENTRY_BYTES = 400;

  /**
   * An IPNS record or a provider's {@code Peer} message. It is kept in its wire form, since the
   * message may hold addresses that other peers can dial and we cannot.
   */
  private record Stored(Key key, PeerId sender, ByteString bytes, Instant until) {
    int weight() {
      return ENTRY_BYTES + key.bytes().size() + bytes.size();
    }
  }

  /** What one peer has stored, the oldest first. */
  private static final class Share {
    final long number;
    final Set<Stored> records = new LinkedHashSet<>(2);
    long bytes;

    Share(long number) {
      this.number = number;
    }
  }

  /**
   * For provider records, {@code space} is the DHT's protocol, so that they do not leak from one
   * DHT to the other. For IPNS records, which both DHTs share, it is empty.
   */
  private record Key(String space, ByteString bytes) {}

  private final InstantSource clock;
  private final long capacity;

  // Guarded by this. Each key's records are the newest first.
  private final Map<Key, List<Stored>> records = new HashMap<>();
  private final Set<Stored> oldestFirst = new LinkedHashSet<>();
  private final Map<PeerId, Share> shares = new HashMap<>();
  private final NavigableSet<Share> largestFirst =
      new TreeSet<>(
          Comparator.<Share>comparingLong(share -> -share.bytes)
              .thenComparingLong(share -> share.number));
  private long sharesMade;
  private long used;

  RecordStore(InstantSource clock, long capacity) {
    this.clock = clock;
    this.capacity = capacity;
  }

  static RecordStore ofHeap(InstantSource clock) {
    RecordStore store = new RecordStore(clock, MemoryShare.DHT_RECORDS.limit());
    MemoryShare.DHT_RECORDS.track(store, RecordStore.class, RecordStore::used);
    return store;
  }

  synchronized long used() {
    return used;
  }

  /** The newest providers of a key are kept. */
  synchronized void addProvider(String dht, byte[] key, PeerId provider, ByteBuffer peer) {
    Key where = new Key(dht, ByteString.copyFrom(key));
    List<Stored> earlier = records.getOrDefault(where, List.of());
    earlier.stream()
        .filter(other -> other.sender().equals(provider))
        .findFirst()
        .or(() -> earlier.stream().skip(MAX_PROVIDERS - 1L).findFirst())
        .ifPresent(this::remove);
    add(new Stored(where, provider, ByteString.copyFrom(peer), clock.instant().plus(LIFE)));
  }

  List<ByteString> providers(String dht, byte[] key) {
    return find(new Key(dht, ByteString.copyFrom(key)));
  }

  /**
   * Stores a value and returns true, if it is a valid IPNS record and at least as new as the one
   * that is kept.
   */
  synchronized boolean putValue(byte[] key, ByteBuffer value, PeerId sender) {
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
    Key where = new Key("", ByteString.copyFrom(key));
    ByteString bytes = ByteString.copyFrom(value.duplicate());
    Optional<Stored> earlier = records.getOrDefault(where, List.of()).stream().findFirst();
    // A record that is only sent again stays in its first sender's share. Otherwise anyone could
    // move it into their own share, and then flood that share to have the record evicted.
    PeerId owner =
        earlier
            .filter(
                kept ->
                    DhtMessage.validRecord(
                            offered.get().name(),
                            kept.bytes().asReadOnlyByteBuffer(),
                            clock.instant())
                        .filter(valid -> !offered.get().isNewerThan(valid))
                        .isPresent())
            .map(Stored::sender)
            .orElse(sender);
    earlier.ifPresent(this::remove);
    add(
        new Stored(
            where,
            owner,
            bytes,
            Collections.min(List.of(clock.instant().plus(LIFE), offered.get().expiry()))));
    return true;
  }

  Optional<ByteString> value(byte[] key) {
    return find(new Key("", ByteString.copyFrom(key))).stream().findFirst();
  }

  private void add(Stored fresh) {
    records.computeIfAbsent(fresh.key(), key -> new ArrayList<>(1)).add(0, fresh);
    oldestFirst.add(fresh);
    Share share = shares.computeIfAbsent(fresh.sender(), sender -> new Share(sharesMade++));
    share.records.add(fresh);
    resize(share, fresh.weight());
    while (used > capacity) {
      Stored oldest = oldestFirst.iterator().next();
      remove(
          clock.instant().isBefore(oldest.until())
              ? largestFirst.first().records.iterator().next()
              : oldest);
    }
  }

  private void remove(Stored record) {
    records.computeIfPresent(
        record.key(), (key, all) -> all.remove(record) && all.isEmpty() ? null : all);
    oldestFirst.remove(record);
    Share share = requireNonNull(shares.get(record.sender()));
    share.records.remove(record);
    resize(share, -record.weight());
    if (share.records.isEmpty()) {
      shares.remove(record.sender());
      largestFirst.remove(share);
    }
  }

  private void resize(Share share, int change) {
    largestFirst.remove(share);
    share.bytes += change;
    used += change;
    largestFirst.add(share);
  }

  private synchronized List<ByteString> find(Key key) {
    return records.getOrDefault(key, List.of()).stream()
        .filter(each -> clock.instant().isBefore(each.until()))
        .map(Stored::bytes)
        .toList();
  }
}
