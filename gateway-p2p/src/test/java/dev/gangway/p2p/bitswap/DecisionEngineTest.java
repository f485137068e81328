package dev.gangway.p2p.bitswap;

import static dev.gangway.p2p.swarm.LoopbackSwarms.at;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.dag.BlockSource;
import dev.gangway.internal.thread.Futures;
import dev.gangway.limits.Throttle;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.LoopbackSwarms;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.p2p.swarm.SwarmLimits;
import dev.gangway.p2p.transport.TransportOptions;
import dev.gangway.web.Trust;
import java.io.EOFException;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class DecisionEngineTest {
  private static final Block BLOCK = Block.of(Multicodec.RAW, UTF_8.encode("a block"));
  private static final String PROTOCOL = BitswapVersion.V1_2_0.protocol();

  @AutoClose private final LoopbackSwarms swarms = new LoopbackSwarms();
  private final Identity peer = Identity.generate();

  private Swarm serve(BlockSource blocks) throws IOException {
    Swarm server = swarms.start();
    new Bitswap(server, server::connect, new Throttle(), 1 << 20)
        .serve(new DecisionEngine(blocks, new Throttle(), server.workers()));
    return server;
  }

  /** Asks on a new connection, always as the same peer. The result fails if that is closed. */
  private CompletableFuture<BitswapMessage> ask(Swarm server) throws IOException {
    Swarm client = swarms.start(peer, "tcp/0", SwarmLimits.DEFAULTS, TransportOptions.SECURITIES);
    CompletableFuture<BitswapMessage> answer = new CompletableFuture<>();
    client
        .protocols()
        .add(
            PROTOCOL,
            (connection, stream) ->
                VarintFraming.next(stream, 1000)
                    .thenApply(Futures.checked(BitswapMessage::decode))
                    .thenApply(answer::complete));
    Connection connection = client.connect(at(server, Trust.NAMED));
    connection.onClose(() -> answer.completeExceptionally(new EOFException()));
    new MessageSender(connection)
        .send(BitswapMessage.of(List.of(new Want(BLOCK.cid(), Want.Type.BLOCK, 1, true))))
        .join();
    return answer;
  }

  @Test
  void aWantIsAnsweredOnTheConnectionThatItCameOn() throws IOException {
    Swarm server = serve(cid -> Optional.of(BLOCK));

    for (int connection = 0; connection < 2; connection++) {
      assertThat(ask(server).join().blocks()).extracting(Block::cid).containsExactly(BLOCK.cid());
    }
  }

  @Test
  void aFaultOfOursEndsTheConnectionAndLeavesNobodyWaiting() throws IOException {
    Swarm server =
        serve(
            cid -> {
              throw new InternalError("a mapped file was cut short");
            });

    assertThatThrownBy(() -> ask(server).join())
        .isInstanceOfAny(CompletionException.class, IOException.class);
  }
}
