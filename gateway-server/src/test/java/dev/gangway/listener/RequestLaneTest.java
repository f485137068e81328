package dev.gangway.listener;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.thread.FakeClock;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.RejectedExecutionException;
import org.junit.jupiter.api.Test;

class RequestLaneTest {
  private final FakeClock clock = new FakeClock();
  private final ConnectionTable table =
      new ConnectionTable(
          new ConnectionLimits(10, 10, 1 << 20, Duration.ofSeconds(30), List.of()), clock);
  private final Deque<Runnable> workers = new ArrayDeque<>();
  private final List<String> events = new ArrayList<>();

  private ClientConnection open() {
    ClientConnection connection =
        table.newAccount(
            InetAddress.getLoopbackAddress(),
            false,
            new ClientConnection.Socket() {
              @Override
              public void close() {}

              @Override
              public void abort() {}
            });
    table.admit(connection);
    return connection;
  }

  private void request(ClientConnection connection, String name) {
    connection
        .lane()
        .add(
            new RequestLane.Job() {
              @Override
              public void submit(Runnable work) {
                workers.add(work);
              }

              @Override
              public void run() {
                events.add(name);
              }

              @Override
              public void refuse(RejectedExecutionException full) {
                events.add(name + " refused");
              }

              @Override
              public void abandon() {
                events.add(name + " abandoned");
              }
            });
  }

  private void work() {
    while (!workers.isEmpty()) {
      workers.remove().run();
    }
  }

  @Test
  void manyStreamsDelayAnotherClientByOneRequest() {
    ClientConnection greedy = open();
    List.of("a", "b", "c").forEach(name -> request(greedy, name));
    request(open(), "other");
    work();

    assertThat(events).containsExactly("a", "other", "b", "c");
  }

  @Test
  void whileThreadsAreShortUnreadResponsesHoldTheNextBackUntilOneIsReadOrTheConnectionCloses() {
    ClientConnection deaf = open();
    deaf.countOnThreads(3);
    deaf.countWaits(3);
    table.countBlocked(100);
    request(deaf, "a");
    work();
    assertThat(events).isEmpty();

    deaf.countWaits(-1);
    work();
    deaf.countWaits(1);
    List.of("b", "c").forEach(name -> request(deaf, name));
    table.remove(deaf);
    deaf.lane().advance();
    work();
    assertThat(events).containsExactly("a", "b abandoned", "c abandoned");
  }
}
