package dev.gangway.servlet;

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
import dev.gangway.traffic.Outcome;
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
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One request, from its admission to its end. A long file outlives the servlet's call: the
 * container calls back whenever the client has read some, and meanwhile the request has no thread.
 * Nor has it one while it waits for its client's turn, or for a search for providers.
 */
final class ServedRequest implements WriteListener {
  private static final Logger LOG = LoggerFactory.getLogger(GatewayServlet.class);

  /** Where a request stands when it leaves its thread. */
  private enum Progress {
    ANSWERED,
    WAITING,
    NOT_OURS
  }

  private interface Step {
    Progress run() throws IOException;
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

  /** Set while no thread has the request. Whoever clears it has the request. */
  private final AtomicBoolean suspended = new AtomicBoolean();

  private ServedRequest(
      GatewayParts gateway,
      HttpServletRequest request,
      HttpServletResponse response,
      RequestBudget budget) {
    this.gateway = gateway;
    this.request = request;
    this.response = response;
    this.budget = budget;
    this.deadline =
        new RequestDeadline(
            gateway.timeouts(), budget, () -> gateway.config().hangUps().test(request));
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
    Optional<AsyncWait> waited = AsyncWait.endedBy(request);
    if (waited.isPresent()) {
      Optional<ServedRequest> alive = waited.get().resume();
      return alive.isEmpty() || alive.get().resume(dispatch);
    }
    RequestBudget budget = RequestBudget.attach();
    ServedRequest served;
    try {
      served = new ServedRequest(gateway, request, response, budget);
    } catch (RuntimeException e) {
      budget.close();
      throw e;
    }
    return served.run(dispatch, () -> served.begin(dispatch));
  }

  @Override
  public void onWritePossible() {
    if (!suspended.compareAndSet(true, false)) {
      return;
    }
    budget.resume();
    deadline.resume();
    try {
      if (exchange.proceed()) {
        end(false);
        request.getAsyncContext().complete();
      } else {
        suspend();
      }
    } catch (IOException | RuntimeException | VirtualMachineError e) {
      cut(e);
    }
  }

  @Override
  public void onError(Throwable failure) {
    writer.clientIsGone();
    cutIfSuspended(failure);
  }

  /** Ends a request whose connection broke while it waited. */
  void abandon() {
    writer.clientIsGone();
    response.setStatus(HttpServletResponse.SC_GATEWAY_TIMEOUT);
    end(true);
  }

  private Progress begin(Dispatch dispatch) throws IOException {
    if (gateway.config().queuesRequests() && request.isAsyncSupported()) {
      CompletableFuture<?> turn = visit.turn();
      if (!turn.isDone()) {
        deadline.enter(Phase.TURN);
        gateway.inFlight().watchQueued(deadline);
        return await(over -> Futures.onEnd(turn, over));
      }
    }
    return answer(dispatch);
  }

  private Progress answer(Dispatch dispatch) throws IOException {
    visit.admit();
    gateway.inFlight().admit(deadline);
    if (!gateway
        .pipeline()
        .serve(request, exchange, dispatch.router(), dispatch.recording(), suspension)) {
      return Progress.NOT_OURS;
    }
    return suspension.waitingFor().map(search -> await(search::whenOver)).orElse(Progress.ANSWERED);
  }

  /** Leaves the thread, until the action that {@code whenOver} is given has run. */
  private Progress await(Consumer<Runnable> whenOver) {
    AsyncWait wait = new AsyncWait(this);
    deadline.suspend(() -> wait.start(request), wait::end);
    budget.suspend();
    whenOver.accept(wait::end);
    return Progress.WAITING;
  }

  private boolean resume(Dispatch dispatch) throws IOException {
    budget.resume();
    deadline.resume();
    return run(
        dispatch,
        () -> {
          Optional<Suspension.Wait> search = suspension.waitingFor();
          if (search.isEmpty()) {
            deadline.enter(Phase.HOST);
            return answer(dispatch);
          }
          if (deadline.hasExpired()) {
            throw search.get().timeout();
          }
          suspension.resume();
          return Progress.ANSWERED;
        });
  }

  /** Runs a step, and ends the request unless it goes on without this thread. */
  private boolean run(Dispatch dispatch, Step step) throws IOException {
    Progress progress = Progress.ANSWERED;
    boolean cut = false;
    try {
      progress = step.run();
      if (writer.isAsynchronous()) {
        suspend();
      }
    } catch (IOException | RuntimeException | VirtualMachineError e) {
      cut = exchange.isCommitted();
      fail(e);
    } finally {
      if (progress == Progress.ANSWERED && !writer.isAsynchronous()) {
        end(cut);
      }
    }
    return progress != Progress.NOT_OURS || passOn(dispatch.other());
  }

  /**
   * Has another route answer, while the request keeps its place. Returns false if there is none.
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
              visit.end(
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
    GatewayException failure = explain(thrown);
    if (exchange.isCommitted()) {
      throw new IOException("the response was cut short", failure);
    }
    gateway.errors().render(exchange, failure);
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

  private void cutIfSuspended(Throwable failure) {
    if (suspended.compareAndSet(true, false)) {
      cut(failure);
    }
  }

  private void suspend() {
    budget.suspend();
    deadline.suspend(
        () -> suspended.set(true),
        () -> {
          writer.clientIsGone();
          cutIfSuspended(new TimeoutException());
        });
  }

  /** Returns a failure as the client may see it, and logs what the operator should. */
  private GatewayException explain(Throwable thrown) {
    GatewayException failure = ErrorRenderer.explain(exchange, thrown);
    if (!writer.isClientGone() && (failure.kind() == Kind.INTERNAL || exchange.isCommitted())) {
      String event =
          Utf8.printable(
              gateway.proxies().client(request)
                  + " "
                  + request.getRequestURL()
                  + (exchange.isCommitted() ? ": cut short: " : ": ")
                  + ErrorRenderer.shorten(failure.getMessage()));
      LOG.warn("{}", event, failure.kind() == Kind.INTERNAL ? failure.getCause() : null);
    }
    return failure;
  }

  private void end(boolean cut) {
    release(() -> visit.end(writer.outcome(exchange.format(), cut)));
  }

  private void release(Runnable endVisit) {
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
