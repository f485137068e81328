package dev.gangway.publish;

import dev.gangway.fetch.SourceException;
import dev.gangway.internal.thread.Futures;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends our names' records to the routers, sends them again now and then, and renews them. One
 * thread calls {@link #run} often, and any may ask for the status.
 */
public final class Republisher {
  private static final Logger LOG = LoggerFactory.getLogger(Republisher.class);

  /** As in Kubo. The DHT's servers come and go. */
  static final Duration RESEND_EVERY = Duration.ofHours(4);

  /**
   * A file that is put back by hand may change no counter, so the names are also read this often.
   */
  private static final Duration READ_EVERY = Duration.ofMinutes(1);

  /**
   * After this many look-ups without a complete answer, a record from any router is accepted as the
   * network's newest. An answer of "no record" is not, since it proves nothing.
   */
  private static final int THOROUGH_ROUNDS = 3;

  private static final int MAX_AT_ONCE = 8;

  /**
   * The progress of publishing one name.
   *
   * @param sentTo the routers that have its current record
   * @param failures why other routers do not have it
   */
  public record Status(String key, IpnsRecord record, List<String> sentTo, List<String> failures) {}

  private final OwnNames names;
  private final Supplier<List<RecordRouter>> routers;
  private final Predicate<IpnsName.Key> permitted;
  private final InstantSource clock;
  private final Map<IpnsName.Key, Name> known = new LinkedHashMap<>();
  private Object stamp = List.of();
  private Instant readAt = Instant.MIN;
  private volatile List<Status> status = List.of();

  /**
   * {@code routers} is called only once there is a name to publish. A name that is not {@code
   * permitted} is renewed, but not sent.
   */
  public Republisher(
      OwnNames names,
      Supplier<List<RecordRouter>> routers,
      Predicate<IpnsName.Key> permitted,
      InstantSource clock) {
    this.names = names;
    this.routers = routers;
    this.permitted = permitted;
    this.clock = clock;
  }

  public List<Status> status() {
    return status;
  }

  /** Does what is due. It waits for the disk, but not for the network. */
  public void run() throws IOException {
    Instant now = clock.instant();
    if (!stamp.equals(names.stamp()) || !now.isBefore(readAt)) {
      read(now);
    }
    long busy =
        known.values().stream()
            .filter(name -> name.isBusy() && permitted.test(name.own.record().name()))
            .count();

    for (Name name : known.values()) {
      if (!now.isBefore(name.own.renewAt())) {
        names.renew(name.own.record().name());
        readAt = now;
      }
    }
    for (Name name : known.values()) {
      if (now.isBefore(name.own.renewAt())
          && permitted.test(name.own.record().name())
          && (name.isBusy() || busy < MAX_AT_ONCE)) {
        boolean was = name.isBusy();
        name.advance(now);
        busy += name.isBusy() && !was ? 1 : 0;
      }
    }
    status = known.values().stream().map(Name::status).toList();
  }

  private void read(Instant now) throws IOException {
    stamp = names.stamp();
    readAt = now.plus(READ_EVERY);
    List<IpnsName.Key> all = names.names();
    List.copyOf(known.keySet()).stream()
        .filter(Predicate.not(Set.copyOf(all)::contains))
        .forEach(this::drop);
    for (IpnsName.Key key : all) {
      Optional<OwnNames.Owned> own = Optional.empty();
      try {
        own = names.owned(key);
      } catch (IOException e) {
        LOG.warn("{} is not renewed: {}", key, e.getMessage());
      }
      Name name = known.get(key);
      if (own.isEmpty()) {
        drop(key);
      } else if (name != null
          && Arrays.equals(name.own.record().toBytes(), own.get().record().toBytes())) {
        name.own = own.get();
      } else {
        known.put(key, new Name(own.get()));
      }
    }
  }

  private void drop(IpnsName.Key key) {
    Optional.ofNullable(known.remove(key))
        .ifPresent(name -> name.deliveries.forEach(delivery -> delivery.router.withdraw(key)));
  }

  /** The work for one record. */
  private final class Name {
    OwnNames.Owned own;
    private final List<Delivery> deliveries = routers.get().stream().map(Delivery::new).toList();
    private final Backoff lookUp = new Backoff();
    private final Map<RecordRouter, CompletableFuture<Optional<IpnsRecord>>> answers =
        new HashMap<>();

    Name(OwnNames.Owned own) {
      this.own = own;
    }

    boolean isBusy() {
      return !answers.isEmpty()
          || deliveries.stream().anyMatch(delivery -> delivery.running != null);
    }

    void advance(Instant now) {
      if (answers.isEmpty() && lookUp.isDue(now)) {
        deliveries.forEach(
            delivery -> answers.put(delivery.router, delivery.router.newest(own.record().name())));
      }
      if (!answers.isEmpty() && answers.values().stream().allMatch(Future::isDone)) {
        reconcile(now);
      } else if (own.state().checked()) {
        deliveries.forEach(delivery -> delivery.advance(own.record(), now));
      }
    }

    private void reconcile(Instant now) {
      Map<RecordRouter, CompletableFuture<Optional<IpnsRecord>>> answered = new HashMap<>(answers);
      answered.values().removeIf(CompletableFuture::isCompletedExceptionally);
      Optional<IpnsRecord> newest =
          answered.values().stream()
              .flatMap(answer -> answer.join().stream())
              .reduce((best, other) -> other.isNewerThan(best) ? other : best);
      boolean whole =
          (newest.isPresent() && lookUp.failures() >= THOROUGH_ROUNDS)
              || (!answered.isEmpty()
                  && answers.keySet().stream()
                      .filter(RecordRouter::isThorough)
                      .allMatch(answered::containsKey));
      answers.clear();
      if (whole) {
        lookUp.succeeded(now.plus(RESEND_EVERY));
      } else {
        lookUp.failed(now);
      }
      readAt = now;
      try {
        names.reconcile(own.record(), newest, whole);
      } catch (IOException e) {
        lookUp.failed(now);
        LOG.warn(
            "what the network has of {} could not be saved: {}",
            own.record().name(),
            e.getMessage());
      }
    }

    /** A router that takes no records is a failure only if the name has nowhere else to go. */
    Status status() {
      boolean allDecline = deliveries.stream().allMatch(delivery -> delivery.declined);
      return new Status(
          own.state().label(),
          own.record(),
          deliveries.stream()
              .filter(delivery -> delivery.sent)
              .map(delivery -> delivery.router.name())
              .toList(),
          !own.state().checked() && !deliveries.isEmpty()
              ? List.of("it waits to learn the last sequence of its imported key from the network")
              : deliveries.stream()
                  .filter(delivery -> allDecline || !delivery.declined)
                  .flatMap(delivery -> delivery.failure.stream())
                  .toList());
    }
  }

  /** The sending of one record to one router. */
  private static final class Delivery {
    final RecordRouter router;
    private final Backoff next = new Backoff();
    @Nullable CompletableFuture<?> running;
    boolean sent;
    boolean declined;
    Optional<String> failure = Optional.empty();

    Delivery(RecordRouter router) {
      this.router = router;
    }

    void advance(IpnsRecord record, Instant now) {
      if (running == null && next.isDue(now)) {
        running = router.put(record);
      }
      if (running != null && running.isDone()) {
        Optional<Throwable> thrown =
            running.handle((done, cause) -> Optional.ofNullable(cause).map(Futures::cause)).join();
        running = null;
        sent = thrown.isEmpty();
        declined = thrown.filter(Delivery::takesNoRecords).isPresent();
        failure = thrown.map(cause -> router.name() + ": " + cause.getMessage());
        if (sent || declined) {
          next.succeeded(now.plus(RESEND_EVERY));
        } else {
          next.failed(now);
        }
      }
    }

    /**
     * Whether the router does not accept IPNS records at all, like an indexer such as cid.contact.
     */
    private static boolean takesNoRecords(Throwable cause) {
      return cause instanceof SourceException fault
          && fault.fault() == SourceException.Fault.UNSUPPORTED;
    }
  }
}
