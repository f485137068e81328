package dev.gangway.limits;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.SampledReads;
import dev.gangway.net.Subnet;
import dev.gangway.peers.Ban;
import dev.gangway.peers.Bans;
import dev.gangway.traffic.Outcome;
import dev.gangway.traffic.Supervisor;
import java.io.IOException;
import java.net.Inet6Address;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds clients to their limits, and keeps their accounts. All IPv6 addresses in one /64 count as
 * one client. It is safe for many threads.
 */
public final class ClientBook implements Supervisor {
  private static final Logger LOG = LoggerFactory.getLogger(ClientBook.class);
  private static final int MAX_ACCOUNTS = 10_000;

  private volatile ClientLimits limits;
  private final Bans bans;
  private final Throttle upload;
  private final InstantSource clock;
  private final Function<String, ClientAccount> newAccount;
  private final LongAdder bytesSent = new LongAdder();
  private final LongAdder active = new LongAdder();
  private final LongAdder queued = new LongAdder();
  private final Cache<String, ClientAccount> accounts =
      Caffeine.newBuilder().maximumSize(MAX_ACCOUNTS).executor(Runnable::run).build();

  /** {@code upload} paces all responses together. */
  public ClientBook(ClientLimits limits, Bans bans, Throttle upload, InstantSource clock) {
    this.limits = limits;
    this.newAccount = id -> new ClientAccount(id, this.limits);
    this.bans = bans;
    this.upload = upload;
    this.clock = clock;
  }

  /**
   * Changes the limits. If they differ, every account starts again, and requests under way keep
   * their old ones.
   */
  public void setLimits(ClientLimits next) {
    if (!next.equals(limits)) {
      limits = next;
      accounts.invalidateAll();
    }
  }

  @Override
  public Visit begin(String client) {
    return open(client);
  }

  @Override
  public Optional<Visit> admitAtOnce(String client, long bytes) {
    ClientVisit visit = open(client);
    if (visit.ban().isPresent()
        || visit.ticket.charge().isPresent()
        || !tryPay(visit.account.bandwidth(), bytes)) {
      visit.passOn();
      return Optional.empty();
    }
    visit.admitted = true;
    visit.prepaid = true;
    return Optional.of(visit);
  }

  /** Takes the bytes from both the client's rate and the shared one, or from neither. */
  private boolean tryPay(Throttle own, long bytes) {
    if (!own.tryPay(bytes)) {
      return false;
    }
    if (upload.tryPay(bytes)) {
      return true;
    }
    own.refund(bytes);
    return false;
  }

  /** Returns the accounts, those with the most bytes first. */
  public List<ClientAccount.Stats> all() {
    Instant now = clock.instant();
    return accounts.asMap().values().stream()
        .map(account -> account.stats(now))
        .sorted(Comparator.comparingLong(ClientAccount.Stats::bytes).reversed())
        .toList();
  }

  /** Closes a client's account. Returns false if it had none. */
  public boolean forget(String client) {
    return accounts.asMap().remove(idOf(client)) != null;
  }

  public Bans bans() {
    return bans;
  }

  /** Returns the bytes of all bodies, those under way included. */
  public long bytesSent() {
    return bytesSent.sum();
  }

  public long inFlight() {
    return active.sum();
  }

  /** Returns how many of the requests in flight are waiting for their client's turn. */
  public long queued() {
    return queued.sum();
  }

  private ClientVisit open(String client) {
    String id = idOf(client);
    ClientAccount known = SampledReads.get(accounts, id);
    active.increment();
    return new ClientVisit(
        client, known != null ? known : requireNonNull(accounts.get(id, newAccount)));
  }

  private static String idOf(String client) {
    return client.indexOf(':') < 0
        ? client
        : Subnet.parseAddress(client)
            .map(
                address ->
                    address instanceof Inet6Address
                        ? new Subnet(address, 64).toString()
                        : address.getHostAddress())
            .orElse(client);
  }

  private final class ClientVisit implements Visit {
    private final String address;
    private final ClientAccount account;
    private final RequestQueue.Ticket ticket;
    private boolean inQueue;
    private boolean admitted;
    private boolean prepaid;

    ClientVisit(String address, ClientAccount account) {
      this.address = address;
      this.account = account;
      this.ticket = account.begin();
    }

    Optional<Ban> ban() {
      return bans.isEmpty()
          ? Optional.empty()
          : Subnet.parseAddress(address).flatMap(bans::ofAddress);
    }

    @Override
    public CompletableFuture<?> turn() {
      CompletableFuture<?> turn = ban().isPresent() ? Visit.super.turn() : ticket.turn();
      if (!turn.isDone()) {
        inQueue = true;
        queued.increment();
      }
      return turn;
    }

    @Override
    public void admit() {
      leaveQueue();
      Optional<Ban> ban = ban();
      if (ban.isPresent()) {
        throw ban.get()
            .until()
            .map(
                end ->
                    new GatewayException(Kind.OVERLOADED, "this address is banned for a while")
                        .withRetryAfter(Duration.between(clock.instant(), end)))
            .orElseGet(
                () -> new GatewayException(Kind.REFUSED, "this address is banned").withStatus(403));
      }
      Optional<GatewayException> refusal = ticket.charge();
      if (refusal.isPresent()) {
        // A request that queued before it was refused does not count towards a ban: slow content
        // kept it out, not the client's rate of asking.
        if (!limits.banTime().isZero()
            && !ticket.hasWaited()
            && account.scoreRefusal(clock.instant())) {
          LOG.warn(
              "the client {} is banned for {} s, as it keeps passing its limits",
              account.id(),
              limits.banTime().toSeconds());
          bans.add(
              new Ban(
                  account.id(),
                  Optional.of(clock.instant().plus(limits.banTime())),
                  "it kept passing its limits"));
        }
        throw refusal.get();
      }
      admitted = true;
    }

    /**
     * Waits for bandwidth, and returns how many of the bytes may be sent. The body of a refusal is
     * not paced, or it would hold a thread for a client that has too many requests already.
     */
    @Override
    public int allow(int bytes) throws IOException {
      int allowed =
          admitted
              ? account
                  .bandwidth()
                  .take(
                      upload.rate() == 0
                          ? bytes
                          : (int) Math.min(bytes, Math.max(1, upload.rate() / 16)))
              : bytes;
      upload.pay(admitted ? allowed : 0);
      bytesSent.add(allowed);
      return allowed;
    }

    @Override
    public void end(Outcome outcome) {
      if (prepaid) {
        bytesSent.add(outcome.bytes());
      }
      account.end(outcome.bytes(), admitted);
      close(false);
    }

    @Override
    public void passOn() {
      account.leave();
      close(true);
    }

    private void close(boolean refund) {
      leaveQueue();
      active.decrement();
      ticket.close(refund);
    }

    private void leaveQueue() {
      if (inQueue) {
        inQueue = false;
        queued.decrement();
      }
    }
  }
}
