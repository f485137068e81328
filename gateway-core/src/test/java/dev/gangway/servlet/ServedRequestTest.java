package dev.gangway.servlet;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.ResolvedPath;
import dev.gangway.traffic.Outcome;
import dev.gangway.traffic.Supervisor;
import java.io.EOFException;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** However a request's events race, its visit ends exactly once. */
class ServedRequestTest {
  private static final Block FILE = Block.of(Multicodec.RAW, ByteBuffer.allocate(1 << 20));

  private final List<Outcome> outcomes = new ArrayList<>();
  private final AtomicInteger cuts = new AtomicInteger();
  private final FakeContainer container = new FakeContainer("/ipfs/" + FILE.cid());
  private CompletableFuture<Boolean> turn = CompletableFuture.completedFuture(true);
  private final GatewayServlet servlet =
      new GatewayServlet(
          oneFile(),
          GatewayConfig.builder()
              .queueRequests()
              .asynchronousFiles(request -> cuts.incrementAndGet())
              .supervisor(
                  client ->
                      new Supervisor.Visit() {
                        @Override
                        public CompletableFuture<?> turn() {
                          return turn;
                        }

                        @Override
                        public void end(Outcome outcome) {
                          outcomes.add(outcome);
                        }
                      })
              .build());

  /** A request for a file calls nothing but {@code open}. */
  private static Backend oneFile() {
    return (Backend)
        Proxy.newProxyInstance(
            Backend.class.getClassLoader(),
            new Class<?>[] {Backend.class},
            (self, method, arguments) ->
                new Opened<Entry>(
                    new ResolvedPath((ImmutablePath) arguments[0], List.of(FILE.cid()), List.of()),
                    Entry.File.ofBlock(FILE)));
  }

  private void dispatch() throws IOException {
    servlet.service(container.request, container.response);
  }

  @AfterEach
  void stop() {
    servlet.destroy();
  }

  @Test
  void aQueuedRequestIsAnsweredInItsTurnAndThenWaitsForItsClient() throws IOException {
    turn = new CompletableFuture<>();
    container.room = 1;
    dispatch();
    assertThat(container.dispatches).hasValue(0);
    turn.complete(true);
    assertThat(container.dispatches).hasValue(1);
    dispatch();
    assertThat(outcomes).isEmpty();

    container.room = Integer.MAX_VALUE;
    container.writeListener.onWritePossible();
    container.writeListener.onWritePossible();
    container.asyncListener.onComplete(null);
    assertThat(container.body.size()).isEqualTo(FILE.size());
    assertThat(container.completions).isOne();
    assertThat(outcomes).map(Outcome::cut).containsExactly(false);
  }

  @Test
  void aQueuedRequestWhoseConnectionBreaksIsNotAnsweredByALateDispatch() throws IOException {
    turn = new CompletableFuture<>();
    dispatch();
    turn.complete(true);
    container.asyncListener.onError(null);
    dispatch();

    assertThat(container.body.size()).isZero();
    assertThat(outcomes).map(Outcome::status).containsExactly(499);
  }

  @Test
  void aClientThatLeavesIsCutOnceAndIsSentNoMore() throws IOException {
    container.room = 1;
    dispatch();
    int sent = container.body.size();
    container.writeListener.onError(new EOFException());
    container.writeListener.onError(new EOFException());
    container.room = Integer.MAX_VALUE;
    container.writeListener.onWritePossible();

    assertThat(container.body.size()).isEqualTo(sent).isLessThan(FILE.size());
    assertThat(cuts).hasValue(1);
    assertThat(outcomes).map(Outcome::cut).containsExactly(true);
  }
}
