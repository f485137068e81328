package dev.gangway.p2p.bitswap;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockSource;
import dev.gangway.failure.GatewayException;
import dev.gangway.limits.Throttle;
import dev.gangway.p2p.swarm.Connection;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides what to send to whom. Peers take turns, in order, at making one message each, and a
 * peer's next turn comes only when it has taken the last. So a greedy peer gets no more turns than
 * a modest one, and a slow one holds nobody up.
 */
public final class DecisionEngine {
  private static final Logger LOG = LoggerFactory.getLogger(DecisionEngine.class);

  /** A message ends once it has this many bytes, which caps what is outstanding for one peer. */
  private static final int TURN_BYTES = 512 << 10;

  private static final int TURN_WANTS = 256;

  /** A block up to this size is sent in place of a "have", as that saves a round trip. */
  private static final int SMALL = 1024;

  private record Account(Connection connection, Ledger ledger, MessageSender sender) {}

  private final BlockSource blocks;
  private final Throttle upload;
  private final Executor threads;
  private final Semaphore turns =
      new Semaphore(2 * Runtime.getRuntime().availableProcessors(), true);

  /** By connection, since a peer that has restarted may leave a dead one here for a while. */
  private final Map<Connection, Account> accounts = new ConcurrentHashMap<>();

  /** A block that {@code blocks} refuses, as a policy's filter does, is one that we do not have. */
  public DecisionEngine(BlockSource blocks, Throttle upload, Executor threads) {
    this.blocks = blocks;
    this.upload = upload;
    this.threads = threads;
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
    wake(account);
  }

  private void retry(Consumer<Ledger> step) {
    for (Account account : accounts.values()) {
      step.accept(account.ledger());
      wake(account);
    }
  }

  private void wake(Account account) {
    if (account.ledger().claim()) {
      threads.execute(() -> serve(account));
    }
  }

  /**
   * Whatever goes wrong, it hangs up, since the peer would otherwise wait for answers that nobody
   * is making.
   */
  private void serve(Account account) {
    boolean finished = false;
    try {
      do {
        BitswapMessage message = takeTurn(account.ledger());
        if (!message.blocks().isEmpty() || !message.presences().isEmpty()) {
          account.sender().write(message, upload);
          account
              .connection()
              .tags()
              .bump("took blocks", Math.min(1, message.blocks().size()), Instant.now());
        }
      } while (!account.ledger().isDone());
      finished = true;
    } catch (IOException e) {
      LOG.debug("{} takes no more blocks: {}", account.connection().id(), e.getMessage());
    } finally {
      if (!finished) {
        account.connection().close();
      }
    }
  }

  private BitswapMessage takeTurn(Ledger ledger) {
    BitswapMessage message =
        new BitswapMessage(List.of(), false, new ArrayList<>(), new LinkedHashMap<>());
    turns.acquireUninterruptibly();
    try {
      for (int bytes = 0, wants = 0; bytes < TURN_BYTES && wants < TURN_WANTS; wants++) {
        Optional<Want> next = ledger.next();
        if (next.isEmpty()) {
          break;
        }
        bytes += answer(next.get(), ledger, message);
      }
      return message;
    } finally {
      turns.release();
    }
  }

  /** Returns the bytes that had to be read. */
  private int answer(Want want, Ledger ledger, BitswapMessage message) {
    Optional<Block> block = find(want.cid());
    if (block.isEmpty()) {
      if (want.sendDontHave()) {
        message.presences().put(want.cid(), false);
      }
      return 0;
    }
    boolean whole = want.type() == Want.Type.BLOCK || block.get().size() <= SMALL;
    if (whole) {
      message.blocks().add(block.get());
    } else {
      message.presences().put(want.cid(), true);
    }
    ledger.met(want, whole ? block.get().size() : 0);
    return block.get().size();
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
