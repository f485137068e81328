package dev.gangway.names;

import dev.gangway.backend.Names;
import dev.gangway.backend.ResolvedName;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.SteadyTime;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.limits.WaitingRoom;
import dev.gangway.names.internal.DnsLinks;
import dev.gangway.names.internal.LookupResult;
import dev.gangway.names.internal.NameCache;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Resolves keys and domains, and chains of them. It is safe for many threads, and needs no closing.
 */
public final class NameResolver implements Names {
  private static final int MAX_HOPS = 32;
  private static final Duration STATIC_TTL = Duration.ofMinutes(1);

  private final RecordSource records;
  private final TxtSource dns;
  private final Map<IpnsName, ContentPath> fixed;
  private final Duration maxTtl;
  private final Function<IpnsName, Optional<ContentPath>> held;
  private final InstantSource clock;
  private final NameCache cache;
  private final Consumer<IpnsName> guard;
  private final boolean cachedOnly;

  /** If present, the only records that keys may have. */
  private final Optional<RecordSource> stored;

  private NameResolver(Builder builder) {
    this.records = builder.records;
    this.dns = builder.dns;
    this.fixed = Map.copyOf(builder.fixed);
    this.held = builder.held;
    this.maxTtl = builder.maxTtl;
    this.clock = builder.clock;
    this.cache =
        new NameCache(this::lookUp, maxTtl, clock, builder.steady, builder.threads, builder.room);
    this.guard = builder.guard;
    this.cachedOnly = false;
    this.stored = Optional.empty();
  }

  private NameResolver(
      NameResolver whole,
      boolean cachedOnly,
      Optional<RecordSource> stored,
      Consumer<IpnsName> guard) {
    this.records = cachedOnly ? whole.records.cachedOnly() : whole.records;
    this.dns = whole.dns;
    this.fixed = whole.fixed;
    this.held = whole.held;
    this.maxTtl = whole.maxTtl;
    this.clock = whole.clock;
    this.cache = whole.cache;
    this.guard = guard;
    this.cachedOnly = cachedOnly;
    this.stored = stored;
  }

  public static Builder builder() {
    return new Builder();
  }

  /**
   * The result's TTL is the shortest that remains along the chain of names, and never reaches past
   * a record's expiry.
   */
  @Override
  public ResolvedName resolveName(IpnsName name) throws IOException {
    return resolveName(name, via -> {});
  }

  @Override
  public ResolvedName resolveName(IpnsName name, Consumer<ContentPath> via) throws IOException {
    Deque<String> below = new ArrayDeque<>();
    long seconds = Long.MAX_VALUE;
    IpnsName next = name;
    for (int hop = 0; hop < MAX_HOPS; hop++) {
      guard.accept(next);
      NameCache.Current current = current(next);
      LookupResult.Found found = found(current.answer());
      // Whole seconds: a TTL is rounded up, as DNS does, but an expiry never is.
      seconds =
          Math.min(
              seconds,
              Math.min(
                  current.ttl().plusNanos(999_999_999).toSeconds(),
                  Duration.between(clock.instant(), found.expiry()).toSeconds()));
      below.addFirst(String.join("/", found.value().segments()));
      Optional<ImmutablePath> end = found.value().immutable();
      if (end.isPresent()) {
        return new ResolvedName(
            ImmutablePath.of(end.get().root()).join(String.join("/", below)),
            Duration.ofSeconds(Math.max(0, seconds)));
      }
      String holder = next.toString();
      next =
          IpnsName.tryParse(found.value().root())
              .orElseThrow(
                  () ->
                      new GatewayException(
                          Kind.UNRESOLVED_NAME,
                          holder
                              + " points to "
                              + found.value()
                              + ", which is neither a key nor a domain"));
      via.accept(found.value());
    }
    // The DNSLink gateway spec asks for this status.
    throw new GatewayException(
            Kind.UNRESOLVED_NAME,
            name + " leads through more than " + MAX_HOPS + " names, so they probably form a cycle")
        .withStatus(400);
  }

  @Override
  public Optional<ContentPath> dnsLink(IpnsName.Domain domain) throws IOException {
    LookupResult answer = current(domain).answer();
    return answer instanceof LookupResult.Absent
        ? Optional.empty()
        : Optional.of(found(answer).value());
  }

  @Override
  public IpnsRecord ipnsRecord(IpnsName.Key key) throws IOException {
    guard.accept(key);
    return found(cached(key).answer()).record().orElseThrow();
  }

  @Override
  public Names cachedOnly() {
    return new NameResolver(this, true, stored, guard);
  }

  /**
   * Returns a view for clients with no token. It looks domains up as usual, since only DNS can show
   * that a site is stored here. A key that has no record in {@code own} is {@code UNAUTHORIZED}.
   *
   * @param check takes the place of the builder's guard
   */
  public Names withNoToken(RecordSource own, Consumer<IpnsName> check) {
    return new NameResolver(this, cachedOnly, Optional.of(own), check);
  }

  /**
   * Returns a view that ignores the builder's guard, for finding out what a denied name leads to.
   */
  public Names unguarded() {
    return new NameResolver(this, cachedOnly, stored, name -> {});
  }

  /** Drops what is cached of a name, so that the next request looks it up. */
  public void forget(IpnsName name) {
    cache.forget(keyOf(name));
  }

  private NameCache.Current current(IpnsName name) throws IOException {
    ContentPath value = fixed.containsKey(name) ? fixed.get(name) : held.apply(name).orElse(null);
    if (value == null) {
      return cached(name);
    }
    Duration ttl = Collections.min(List.of(STATIC_TTL, maxTtl));
    return new NameCache.Current(
        new LookupResult.Found(
            value, ttl, clock.instant().plus(STATIC_TTL.multipliedBy(2)), Optional.empty()),
        ttl);
  }

  private NameCache.Current cached(IpnsName name) throws IOException {
    if (stored.isPresent() && name instanceof IpnsName.Key key) {
      IpnsRecord record =
          stored
              .get()
              .find(key)
              .orElseThrow(
                  () ->
                      new GatewayException(
                          Kind.UNAUTHORIZED, "this gateway stores no record of " + key));
      return new NameCache.Current(judge(record), Collections.min(List.of(record.ttl(), maxTtl)));
    }
    return cachedOnly ? withNoLookUp(name) : cache.get(keyOf(name));
  }

  private NameCache.Current withNoLookUp(IpnsName name) throws IOException {
    Optional<NameCache.Current> known = cache.peek(keyOf(name));
    if (known.isPresent()) {
      return known.get();
    }
    if (name instanceof IpnsName.Key && lookUp(name) instanceof LookupResult.Found stored) {
      return new NameCache.Current(stored, Collections.min(List.of(stored.ttl(), maxTtl)));
    }
    if (name instanceof IpnsName.Domain && dns == TxtSource.OFFLINE) {
      return cache.get(keyOf(name));
    }
    throw new GatewayException(Kind.NOT_CACHED, "the name " + name + " is not cached here");
  }

  private NameCache.Key keyOf(IpnsName name) {
    return new NameCache.Key(name, name instanceof IpnsName.Key ? records.revision() : 0);
  }

  private LookupResult lookUp(IpnsName name) throws IOException {
    if (name instanceof IpnsName.Domain domain) {
      return DnsLinks.lookUp(dns, domain, clock.instant());
    }
    IpnsRecord record =
        records
            .find((IpnsName.Key) name)
            .filter(candidate -> candidate.name().equals(name))
            .orElse(null);
    if (record == null) {
      return new LookupResult.Absent("no record of " + name + " was found");
    }
    return judge(record);
  }

  private LookupResult judge(IpnsRecord record) {
    return record.isValidAt(clock.instant())
        ? new LookupResult.Found(record.value(), record.ttl(), record.expiry(), Optional.of(record))
        : new LookupResult.Absent(
            "the record of " + record.name() + " expired at " + record.expiry());
  }

  private static LookupResult.Found found(LookupResult answer) {
    if (answer instanceof LookupResult.Found found) {
      return found;
    }
    throw answer instanceof LookupResult.Failed failed
        ? failed.failure()
        : new GatewayException(Kind.UNRESOLVED_NAME, ((LookupResult.Absent) answer).reason());
  }

  /** With nothing set, the resolver knows no name and makes no connection. */
  public static final class Builder {
    private RecordSource records = key -> Optional.empty();
    private TxtSource dns = TxtSource.OFFLINE;
    private final Map<IpnsName, ContentPath> fixed = new HashMap<>();
    private Duration maxTtl = Duration.ofNanos(Long.MAX_VALUE);
    private InstantSource clock = InstantSource.system();
    private InstantSource steady = SteadyTime.SYSTEM;
    private Executor threads = Executors.newCachedThreadPool(DaemonThreads.named("gangway-names"));

    private Consumer<IpnsName> guard = name -> {};
    private Function<IpnsName, Optional<ContentPath>> held = name -> Optional.empty();
    private WaitingRoom room = new WaitingRoom(Integer.MAX_VALUE);

    private Builder() {}

    /**
     * Sets a check that is given each name of a chain before it is resolved, and refuses a name by
     * throwing.
     */
    public Builder guard(Consumer<IpnsName> check) {
      this.guard = check;
      return this;
    }

    /** Counts the requests that wait for a look-up. */
    public Builder waitingRoom(WaitingRoom shared) {
      this.room = shared;
      return this;
    }

    public Builder records(RecordSource source) {
      this.records = source;
      return this;
    }

    public Builder dns(TxtSource source) {
      this.dns = source;
      return this;
    }

    /** Points a name at a path, whatever its records say. */
    public Builder staticName(IpnsName name, ContentPath value) {
      fixed.put(name, value);
      return this;
    }

    /**
     * As {@link #staticName}, for names and values that change while the resolver runs. {@code
     * values} must not block.
     */
    public Builder heldNames(Function<IpnsName, Optional<ContentPath>> values) {
      this.held = values;
      return this;
    }

    /** Caps how long a name is cached, here and by clients. Zero looks it up for each request. */
    public Builder maxTtl(Duration limit) {
      if (limit.isNegative()) {
        throw new IllegalArgumentException("max-name-ttl cannot be negative");
      }
      this.maxTtl = limit;
      return this;
    }

    Builder runOn(InstantSource clock, Executor threads) {
      return runOn(clock, clock, threads);
    }

    Builder runOn(InstantSource clock, InstantSource steady, Executor threads) {
      this.clock = clock;
      this.steady = steady;
      this.threads = threads;
      return this;
    }

    public NameResolver build() {
      return new NameResolver(this);
    }
  }
}
