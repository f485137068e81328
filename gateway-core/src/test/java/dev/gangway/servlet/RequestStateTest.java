package dev.gangway.servlet;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.failure.GatewayException;
import dev.gangway.internal.thread.Suspension;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class RequestStateTest {
  private static final Suspension.Wait SEARCH =
      new Suspension.Wait() {
        @Override
        public void whenOver(Runnable action) {}

        @Override
        public GatewayException timeout() {
          return new GatewayException(GatewayException.Kind.TIMEOUT, "late");
        }

        @Override
        public void close() {}
      };
  private static final RequestState RUNNING = new RequestState.Running();
  private static final RequestState TURN = new RequestState.AwaitingTurn(new CompletableFuture<>());
  private static final RequestState SEARCHING = new RequestState.AwaitingSearch(SEARCH);
  private static final RequestState CLIENT = new RequestState.AwaitingClient();
  private static final RequestState NOT_OURS = new RequestState.NotOurs();
  private static final RequestState ENDED = new RequestState.Ended();
  private static final List<RequestState> ALL =
      List.of(RUNNING, TURN, SEARCHING, CLIENT, NOT_OURS, ENDED);

  @Test
  void renderingEndsTheRequestUnlessSomethingIsStillAwaited() {
    assertThat(RequestState.afterRendering(Optional.empty(), false)).isEqualTo(ENDED);
    assertThat(RequestState.afterRendering(Optional.of(SEARCH), false)).isEqualTo(SEARCHING);
    assertThat(RequestState.afterRendering(Optional.empty(), true)).isEqualTo(CLIENT);
  }

  @Test
  void eachEventWakesOnlyTheStatesThatWaitForIt() {
    assertThat(ALL)
        .map(RequestState::afterDispatch)
        .containsExactly(RUNNING, RUNNING, RUNNING, CLIENT, NOT_OURS, ENDED);
    assertThat(ALL)
        .map(RequestState::afterClientEvent)
        .containsExactly(RUNNING, TURN, SEARCHING, RUNNING, NOT_OURS, ENDED);
  }
}
