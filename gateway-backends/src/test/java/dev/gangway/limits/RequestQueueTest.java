package dev.gangway.limits;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.thread.FakeClock;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class RequestQueueTest {
  private final FakeClock clock = new FakeClock();
  private final RequestQueue queue =
      new RequestQueue(new ClientLimits(10, 3, 2, 0, Duration.ZERO), clock);

  private RequestQueue.Ticket admitted() {
    RequestQueue.Ticket ticket = queue.new Ticket();
    assertThat(ticket.turn()).isDone();
    assertThat(ticket.charge()).isEmpty();
    return ticket;
  }

  @Test
  void requestsTakeFreePlacesInOrderAndThenKeepToTheRate() {
    RequestQueue.Ticket first = admitted();
    RequestQueue.Ticket second = admitted();
    RequestQueue.Ticket third = queue.new Ticket();
    RequestQueue.Ticket fourth = queue.new Ticket();
    CompletableFuture<?> thirdTurn = third.turn();
    CompletableFuture<?> fourthTurn = fourth.turn();
    assertThat(thirdTurn).isNotDone();

    first.close(false);
    assertThat(thirdTurn).isDone();
    assertThat(third.charge()).isEmpty();

    second.close(false);
    clock.advanceMillis(99);
    assertThat(fourthTurn).as("with the burst spent").isNotDone();
    third.close(false);
    CompletableFuture<?> lateTurn = queue.new Ticket().turn();
    clock.advanceMillis(1);
    assertThat(fourthTurn).isDone();
    assertThat(fourth.charge()).isEmpty();
    assertThat(lateTurn).isNotDone();
    clock.advanceMillis(100);
    assertThat(lateTurn).isDone();
  }

  @Test
  void aRequestThatLeavesTheQueueTakesNoPlace() {
    RequestQueue.Ticket first = admitted();
    admitted();
    RequestQueue.Ticket gone = queue.new Ticket();
    CompletableFuture<?> goneTurn = gone.turn();
    CompletableFuture<?> nextTurn = queue.new Ticket().turn();

    gone.close(false);
    assertThat(nextTurn).isNotDone();
    first.close(false);

    assertThat(goneTurn).isNotDone();
    assertThat(nextTurn).isDone();
  }

  @Test
  void pastTheQueuesLengthARequestIsRefusedAtOnce() {
    admitted();
    admitted();
    for (int i = 0; i < RequestQueue.MAX_WAITING; i++) {
      assertThat(queue.new Ticket().turn()).isNotDone();
    }
    RequestQueue.Ticket extra = queue.new Ticket();

    assertThat(extra.turn()).isDone();
    assertThat(extra.charge()).get().asString().contains("more than 2 requests in flight");
    assertThat(extra.hasWaited()).isFalse();
  }
}
