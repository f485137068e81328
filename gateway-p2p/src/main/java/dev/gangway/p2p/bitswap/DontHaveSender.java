package dev.gangway.p2p.bitswap;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.cid.Cid;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.swarm.Connection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Semaphore;
import java.util.stream.Collectors;

/**
 * Answers wants while we serve no blocks, so that a peer need not wait for us. It keeps nothing.
 */
final class DontHaveSender {
  private static final int MAX_ANSWERS = 256;
  private static final int MAX_PENDING = 4;

  private final Cache<Connection, Semaphore> pending =
      Caffeine.newBuilder().weakKeys().executor(Runnable::run).build();

  void answer(Connection connection, BitswapMessage message) {
    Map<Cid, Boolean> lacking =
        message.wants().stream()
            .filter(want -> want.sendDontHave() && want.type() != Want.Type.CANCEL)
            .limit(MAX_ANSWERS)
            .collect(Collectors.toMap(Want::cid, want -> false, (one, same) -> one));
    Semaphore room = requireNonNull(pending.get(connection, key -> new Semaphore(MAX_PENDING)));
    if (!lacking.isEmpty() && room.tryAcquire()) {
      MessageSender sender = new MessageSender(connection);
      Futures.onEnd(
          sender.send(new BitswapMessage(List.of(), false, List.of(), lacking)),
          () -> {
            sender.finish();
            room.release();
          });
    }
  }
}
