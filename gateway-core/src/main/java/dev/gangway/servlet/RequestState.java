package dev.gangway.servlet;

import dev.gangway.internal.thread.Suspension;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * Where one request stands. The transitions are pure functions; {@link ServedRequest} does what a
 * state needs.
 *
 * <p>In the three waiting states no thread has the request, and several events can race to wake it.
 * Only the one whose transition changes the state goes on with the request.
 */
sealed interface RequestState {
  /** A thread has the request, and meets any failure of the connection itself. */
  record Running() implements RequestState {}

  /** The client has too many requests in flight, so this one has not been admitted yet. */
  record AwaitingTurn(CompletableFuture<?> turn) implements RequestState {}

  /** The request needs a block whose providers are being looked for. Nothing has been sent. */
  record AwaitingSearch(Suspension.Wait search) implements RequestState {}

  /** A part of a file has been sent, and the client must read before it can take more. */
  record AwaitingClient() implements RequestState {}

  /** The request is not for the gateway, and its response is untouched. */
  record NotOurs() implements RequestState {}

  /** The response is whole or has been cut, and nothing more happens. */
  record Ended() implements RequestState {}

  /**
   * Returns the state once the pipeline has returned.
   *
   * @param search what the renderer has stopped to wait for, if anything
   * @param bodyPending whether the response has become asynchronous
   */
  static RequestState afterRendering(Optional<Suspension.Wait> search, boolean bodyPending) {
    if (bodyPending) {
      return new AwaitingClient();
    }
    return search.isPresent() ? new AwaitingSearch(search.get()) : new Ended();
  }

  /**
   * Returns the state after the container has dispatched the request again, or has given it up in
   * place of that.
   */
  default RequestState afterDispatch() {
    return this instanceof AwaitingTurn || this instanceof AwaitingSearch ? new Running() : this;
  }

  /**
   * Returns the state after the client has read some of the body, has left, or has run out of time.
   */
  default RequestState afterClientEvent() {
    return this instanceof AwaitingClient ? new Running() : this;
  }
}
