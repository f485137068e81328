package dev.gangway.servlet;

import static java.util.Objects.requireNonNull;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.Futures;
import dev.gangway.internal.thread.Suspension;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.PacedResponse;
import dev.gangway.servlet.internal.http.Phase;
import dev.gangway.servlet.internal.http.RequestDeadline;
import dev.gangway.servlet.internal.http.ResponseWriter;
import dev.gangway.servlet.internal.render.ErrorRenderer;
import dev.gangway.traffic.Gate;
import dev.gangway.traffic.Outcome;
import dev.gangway.traffic.Report;
import dev.gangway.traffic.Supervisor;
import jakarta.servlet.ServletException;
import jakarta.servlet.WriteListener;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One request, from its admission to its end. It can outlive the servlet's call, since it has no
 * thread in the waiting states of {@link RequestState}.
 */
final class ServedRequest implements WriteListener {
  private static final Logger LOG = LoggerFactory.getLogger(GatewayServlet.class);

  /** Work on a request, which returns the state that the request is to enter. */
  private interface Step {
    RequestState run() throws IOException;
  }

  private final GatewayParts gateway;
  private final HttpServletRequest request;
  private final HttpServletResponse response;
  private final RequestBudget budget;
  private final RequestDeadline deadline;
  private final Supervisor.Visit visit;
  private final ResponseWriter writer;
  private final Exchange exchange;
  private final Suspension suspension;

  private final AtomicReference<RequestState> state =
      new AtomicReference<>(new RequestState.Running());

  private volatile @Nullable GatewayException failure;

  /**
   * What the request has brought. Each dispatch makes it anew, and the latest that was admitted
   * counts.
   */
  private Optional<Gate.Pass> pass;

  private ServedRequest(
      GatewayParts gateway,
      HttpServletRequest request,
      HttpServletResponse response,
      Optional<Gate.Pass> pass,
      RequestBudget budget) {
    this.pass = pass;
    this.gateway = gateway;
    this.request = request;
    this.response = response;
    this.budget = budget;
    this.deadline =
        new RequestDeadline(
            gateway.timeouts(),
            budget,
            new RequestDeadline.Client() {
              @Override
              public boolean hasLeft() {
                return gateway.config().hangUps().test(request);
              }

              @Override
              public void discardUnsent() {
                gateway.config().discardUnsent().accept(request);
              }
            });
    this.visit = gateway.config().supervisor().begin(gateway.proxies().client(request));
    this.writer = new ResponseWriter(request, response, gateway.settings(), deadline, visit);
    this.exchange =
        new Exchange(
            request,
            writer,
            gateway.settings(),
            deadline,
            gateway
                .config()
                .abort()
                .filter(unused -> request.isAsyncSupported())
                .map(unused -> this::startAsync));
    this.suspension =
        new Suspension(
            () ->
                gateway.config().suspendsSearches()
                    && request.isAsyncSupported()
                    && !exchange.isCommitted());
  }

  /**
   * Answers a request, or returns false with the response untouched if it is not for the gateway.
   */
  static boolean serve(
      GatewayParts gateway,
      HttpServletRequest request,
      HttpServletResponse response,
      Dispatch dispatch)
      throws IOException {
    Optional<ServedRequest> waiting = AsyncWait.endedBy(request);
    if (waiting.isPresent()) {
      return waiting.get().resume(dispatch);
    }
    RequestBudget budget = RequestBudget.attach();
    ServedRequest served;
    try {
      served = new ServedRequest(gateway, request, response, dispatch.pass(), budget);
    } catch (RuntimeException e) {
      budget.close();
      throw e;
    }
    return served.run(dispatch, () -> served.begin(dispatch));
  }

  @Override
  public void onWritePossible() {
    if (wake(RequestState::afterClientEvent).isEmpty()) {
      return;
    }
    budget.resume();
    deadline.resume();
    try {
      if (exchange.proceed()) {
        end(false);
        request.getAsyncContext().complete();
      } else {
        awaitClient();
      }
    } catch (IOException | RuntimeException | VirtualMachineError e) {
      cut(e);
    }
  }

  @Override
  public void onError(Throwable thrown) {
    writer.clientIsGone();
    if (wake(RequestState::afterClientEvent).isPresent()) {
      cut(thrown);
    }
  }

  /** Ends a request whose connection broke while it waited for its turn or for a search. */
  void abandon() {
    if (wake(RequestState::afterDispatch).isPresent()) {
      writer.clientIsGone();
      response.setStatus(Report.CLIENT_LEFT);
      failure = RequestDeadline.clientsLeaving("");
      end(false);
    }
  }

  /**
   * Applies an event. Returns the state that it has woken the request from, in which case the
   * caller must go on with the request.
   */
  private Optional<RequestState> wake(UnaryOperator<RequestState> event) {
    RequestState before = requireNonNull(state.getAndUpdate(event));
    return event.apply(before).equals(before) ? Optional.empty() : Optional.of(before);
  }

  private RequestState begin(Dispatch dispatch) throws IOException {
    if (gateway.config().queuesRequests() && request.isAsyncSupported()) {
      CompletableFuture<?> turn = visit.turn();
      if (!turn.isDone()) {
        deadline.enter(Phase.TURN);
        gateway.inFlight().watchQueued(deadline);
        return new RequestState.AwaitingTurn(turn);
      }
    }
    return answer(dispatch);
  }

  private RequestState answer(Dispatch dispatch) throws IOException {
    pass = dispatch.pass();
    visit.admit();
    gateway.inFlight().admit(deadline);
    return gateway.pipeline().serve(request, exchange, dispatch, suspension)
        ? RequestState.afterRendering(suspension.waitingFor(), writer.isAsynchronous())
        : new RequestState.NotOurs();
  }

  private boolean resume(Dispatch dispatch) throws IOException {
    Optional<RequestState> waited = wake(RequestState::afterDispatch);
    if (waited.isEmpty()) {
      return true;
    }
    budget.resume();
    deadline.resume();
    return run(
        dispatch,
        () -> {
          if (!(waited.get() instanceof RequestState.AwaitingSearch searched)) {
            deadline.enter(Phase.HOST);
            return answer(dispatch);
          }
          if (deadline.hasExpired()) {
            throw searched.search().timeout();
          }
          suspension.resume();
          return RequestState.afterRendering(Optional.empty(), writer.isAsynchronous());
        });
  }

  /**
   * Runs a step, and enters the state that it returns. Returns false if the request is not for the
   * gateway.
   */
  private boolean run(Dispatch dispatch, Step step) throws IOException {
    RequestState entered = new RequestState.Ended();
    boolean cut = false;
    try {
      RequestState next = step.run();
      enter(next);
      entered = next;
    } catch (IOException | RuntimeException | VirtualMachineError e) {
      cut = exchange.isCommitted();
      fail(e);
    } finally {
      if (entered instanceof RequestState.Ended) {
        end(cut);
      }
    }
    return !(entered instanceof RequestState.NotOurs) || passOn(dispatch.other());
  }

  /**
   * Leaves the thread if the state is a waiting one. It throws if the request has timed out
   * meanwhile.
   */
  private void enter(RequestState next) {
    if (next instanceof RequestState.AwaitingTurn queued) {
      awaitDispatch(next, over -> Futures.onEnd(queued.turn(), over));
    } else if (next instanceof RequestState.AwaitingSearch searching) {
      awaitDispatch(next, searching.search()::whenOver);
    } else if (next instanceof RequestState.AwaitingClient) {
      awaitClient();
    }
  }

  /** {@code whenOver} is given the action that has the container dispatch the request again. */
  private void awaitDispatch(RequestState waiting, Consumer<Runnable> whenOver) {
    AsyncWait wait = new AsyncWait(this);
    deadline.suspend(
        () -> {
          state.set(waiting);
          wait.start(request);
        },
        wait::end);
    budget.suspend();
    whenOver.accept(wait::end);
  }

  private void awaitClient() {
    budget.suspend();
    deadline.suspend(
        () -> state.set(new RequestState.AwaitingClient()), () -> onError(new TimeoutException()));
  }

  /**
   * Has another route answer, while the request still counts against the limits. Returns false if
   * there is none.
   */
  private boolean passOn(Optional<Dispatch.OtherRoute> other) throws IOException {
    if (other.isEmpty()) {
      release(visit::passOn);
      return false;
    }
    PacedResponse paced = new PacedResponse(response, visit);
    try {
      deadline.startSending(0);
      other.get().chain().doFilter(request, paced);
      return true;
    } catch (ServletException e) {
      throw new IOException(e);
    } finally {
      Duration took = deadline.elapsed();
      release(
          () ->
              report(
                  new Outcome(
                      request.getServerName(),
                      other.get().format(),
                      response.getStatus(),
                      paced.sent(),
                      took,
                      took,
                      false)));
    }
  }

  private void startAsync() throws IOException {
    request.startAsync().setTimeout(0);
    response.getOutputStream().setWriteListener(this);
  }

  private void fail(Throwable thrown) throws IOException {
    if (writer.isAsynchronous()) {
      cut(thrown);
      return;
    }
    GatewayException explained = explain(thrown);
    if (exchange.isCommitted()) {
      throw new IOException("the response was cut short", explained);
    }
    gateway.errors().render(exchange, explained);
  }

  /** Ends an asynchronous response that cannot be finished. */
  private void cut(Throwable thrown) {
    var unused = explain(thrown);
    end(true);
    try {
      gateway.config().abort().orElseThrow().accept(request);
      request.getAsyncContext().complete();
    } catch (IllegalStateException completed) {
      // The container may complete a broken request itself, on another thread.
    }
  }

  /** Returns a failure as the client may see it, and logs what the operator should. */
  private GatewayException explain(Throwable thrown) {
    GatewayException explained = ErrorRenderer.explain(exchange, thrown);
    boolean clientLeft = writer.isClientGone() && explained.kind() == Kind.INTERNAL;
    failure = clientLeft ? RequestDeadline.clientsLeaving("") : explained;
    if (!writer.isClientGone() && (explained.kind() == Kind.INTERNAL || exchange.isCommitted())) {
      String event =
          Utf8.printable(
              gateway.proxies().client(request)
                  + " "
                  + request.getRequestURL()
                  + (exchange.isCommitted() ? ": cut short: " : ": ")
                  + ErrorRenderer.shorten(explained.getMessage()));
      LOG.warn("{}", event, explained.kind() == Kind.INTERNAL ? explained.getCause() : null);
    }
    return explained;
  }

  private void end(boolean cut) {
    release(() -> report(writer.outcome(exchange.format(), cut)));
  }

  private void report(Outcome outcome) {
    Optional<GatewayException> cause = Optional.ofNullable(failure);
    Report report =
        new Report(
            outcome,
            exchange.content(),
            pass.flatMap(Gate.Pass::name),
            lookup(outcome, cause),
            budget.fetches().mainSource(),
            cause.map(each -> ErrorRenderer.shorten(each.getMessage())),
            cause.filter(RequestDeadline::isClientsLeaving).isPresent());
    try {
      visit.report(report);
      request.setAttribute(Report.ATTRIBUTE, report);
    } finally {
      visit.end(outcome);
    }
  }

  private Report.Lookup lookup(Outcome outcome, Optional<GatewayException> cause) {
    if (budget.fetches().hasMissed()) {
      return Report.Lookup.MISS;
    }
    boolean readBlocks =
        cause.isEmpty() || outcome.status() < 400 || cause.get().kind() == Kind.NO_SUCH_PATH;
    return exchange.content().isPresent() && readBlocks ? Report.Lookup.HIT : Report.Lookup.NONE;
  }

  /** Gives back all that the request holds, and does nothing the second time. */
  private void release(Runnable endVisit) {
    if (state.getAndSet(new RequestState.Ended()) instanceof RequestState.Ended) {
      return;
    }
    deadline.end();
    try (budget;
        suspension) {
      exchange.close();
    } catch (IOException e) {
      LOG.warn("content could not be closed", e);
    } finally {
      gateway.inFlight().release(deadline);
      endVisit.run();
    }
  }
}
