package dev.gangway.p2p.bitswap;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockSource;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.Faults;
import dev.gangway.internal.thread.Futures;
import dev.gangway.internal.thread.SteadyTime;
import dev.gangway.limits.Throttle;
import dev.gangway.p2p.swarm.Connection;
import java.io.IOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * Decides what to send to whom. Peers are served in turn, with one message each, and a peer's next
 * turn comes only when it has taken its previous message. So a greedy peer gets no more turns than
 * a modest one, and a slow peer neither delays the others nor holds a thread.
 */
public final class DecisionEngine {

  /** A message ends once it has this many bytes, which caps what is outstanding for one peer. */
  private static final int TURN_BYTES = 512 << 10;

  private static final int TURN_WANTS = 256;

  /** How long a peer waits for its next turn if there was no memory for its message. */
  private static final Duration RETRY_AFTER = Duration.ofMillis(100);

  private record Account(Connection connection, Ledger ledger, MessageSender sender) {}

  private final BlockSource blocks;
  private final Throttle upload;
  private final Executor copier;

  /** Each account has one task at most in the queue, so the queue is the order of turns. */
  private final Executor turns =
      DaemonThreads.pool("gangway-bitswap", 2 * Runtime.getRuntime().availableProcessors());

  /** By connection, since a peer that has restarted may leave a dead one here for a while. */
  private final Map<Connection, Account> accounts = new ConcurrentHashMap<>();

  /** A block that {@code blocks} refuses, as a policy's filter does, is one that we do not have. */
  public DecisionEngine(BlockSource blocks, Throttle upload, Executor copier) {
    this.blocks = blocks;
    this.upload = upload;
    this.copier = copier;
  }

  public Optional<Ledger.Summary> ledger(Connection connection) {
    return Optional.ofNullable(accounts.get(connection)).map(account -> account.ledger().summary());
  }

  /** Answers those who wanted a block before we had it. */
  public void arrived(Cid cid) {
    retry(ledger -> ledger.retry(cid.multihash()));
  }

  /** As {@link #arrived}, when it is not known which blocks are new. */
  public void storeChanged() {
    retry(Ledger::retryAll);
  }

  void receive(Connection connection, BitswapMessage message) {
    Account fresh = new Account(connection, new Ledger(), new MessageSender(connection));

    Account known = accounts.putIfAbsent(connection, fresh);
    Account account = requireNonNullElse(known, fresh);
    if (known == null) {
      connection.onClose(
          () -> {
            accounts.remove(connection);
            account.ledger().close();
            account.sender().close();
          });
    }
    account.ledger().receive(message);
    shedWants();
    wake(account);
  }

  private void retry(Consumer<Ledger> step) {
    for (Account account : accounts.values()) {
      step.accept(account.ledger());
      wake(account);
    }
  }

  /**
   * While all peers' wants together exceed their share of the heap, drops wants from the longest
   * wantlist.
   */
  private void shedWants() {
    while (Ledger.isOverdrawn()) {
      Optional<Ledger> longest =
          accounts.values().stream()
              .map(Account::ledger)
              .max(Comparator.comparingInt(Ledger::size));
      if (longest.isEmpty() || !longest.get().shed()) {
        return;
      }
    }
  }

  /**
   * Starts to serve a peer's wants, unless that is under way. Any failure closes the connection,
   * since the peer would otherwise wait for answers that will never come.
   */
  private void wake(Account account) {
    if (account.ledger().claim()) {
      Futures.onEnd(
          Futures.repeat(
              () -> takeTurn(account).thenApply(sent -> !account.ledger().isDone()), turns),
          done -> {},
          failure -> {
            Faults.report("sending blocks", failure);
            account.connection().close();
          });
    }
  }

  private CompletableFuture<Boolean> takeTurn(Account account) {
    Answers answers = new Answers();
    for (int wants = 0; answers.bytesRead() < TURN_BYTES && wants < TURN_WANTS; wants++) {
      Optional<Want> next = account.ledger().next();
      if (next.isEmpty()) {
        break;
      }
      answers.add(next.get(), find(next.get().cid()));
    }
    if (answers.isEmpty()) {
      return CompletableFuture.completedFuture(true);
    }
    Optional<Runnable> held = account.connection().memory().tryHold(answers.heapBytes());
    if (held.isEmpty()) {
      answers.putBack(account.ledger());
      return new CompletableFuture<Boolean>()
          .completeOnTimeout(true, RETRY_AFTER.toMillis(), TimeUnit.MILLISECONDS);
    }
    answers.settle(account.ledger());
    BitswapMessage message = answers.message();
    CompletableFuture<Boolean> sent = account.sender().write(message, upload, copier);
    Futures.onEnd(sent, held.get());
    return sent.thenApply(
        done -> {
          account
              .connection()
              .tags()
              .bump(
                  "took blocks", Math.min(1, message.blocks().size()), SteadyTime.SYSTEM.instant());
          return true;
        });
  }

  private Optional<Block> find(Cid cid) {
    try {
      return cid.multihash().isIdentity()
          ? Optional.empty()
          : blocks
              .find(cid)
              .filter(block -> block.size() <= BitswapMessage.MAX_SIZE - 2 * TURN_BYTES)
              .map(block -> block.as(cid));
    } catch (IOException | GatewayException refusedOrDamaged) {
      return Optional.empty();
    }
  }
}
