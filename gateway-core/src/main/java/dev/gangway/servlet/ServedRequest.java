package dev.gangway.servlet;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.Suspension;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.RequestDeadline;
import dev.gangway.servlet.internal.http.ResponseWriter;
import dev.gangway.servlet.internal.render.ErrorRenderer;
import dev.gangway.servlet.internal.replay.Recording;
import dev.gangway.servlet.internal.route.Router;
import dev.gangway.traffic.Supervisor;
import jakarta.servlet.WriteListener;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One request, from its admission to its end. A long file outlives the servlet's call: the
 * container calls back whenever the client has read some, and meanwhile the request has no thread.
 * Nor has it one while providers are being looked for.
 */
final class ServedRequest implements WriteListener {
  private static final Logger LOG = LoggerFactory.getLogger(GatewayServlet.class);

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
      Router router,
      Recording recording)
      throws IOException {
    Optional<AsyncWait> waited = AsyncWait.endedBy(request);
    if (waited.isPresent()) {
      waited.get().resume();
      return true;
    }
    RequestBudget budget = RequestBudget.attach();
    ServedRequest served;
    try {
      served = new ServedRequest(gateway, request, response, budget);
    } catch (RuntimeException e) {
      budget.close();
      throw e;
    }
    return served.serve(router, recording);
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
        end(true, false);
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
    end(true, true);
  }

  private boolean serve(Router router, Recording recording) throws IOException {
    boolean ours = true;
    boolean cut = false;
    boolean waits = false;
    try {
      visit.admit();
      gateway.inFlight().admit(deadline);
      ours = gateway.pipeline().serve(request, exchange, router, recording, suspension);
      suspension.waitingFor().ifPresent(this::await);
      waits = suspension.waitingFor().isPresent();
      suspendIfAsynchronous();
    } catch (IOException | RuntimeException | VirtualMachineError e) {
      cut = exchange.isCommitted();
      fail(e);
    } finally {
      if (!waits && !writer.isAsynchronous()) {
        end(ours, cut);
      }
    }
    return ours;
  }

  private void await(Suspension.Wait search) {
    AsyncWait wait = new AsyncWait(this);
    deadline.suspend(() -> wait.start(request), wait::end);
    budget.suspend();
    search.whenOver(wait::end);
  }

  /** Goes on after a wait for a search. */
  void resume() throws IOException {
    boolean cut = false;
    budget.resume();
    deadline.resume();
    try {
      if (deadline.hasExpired()) {
        throw suspension.waitingFor().orElseThrow().timeout();
      }
      suspension.resume();
      suspendIfAsynchronous();
    } catch (IOException | RuntimeException | VirtualMachineError e) {
      cut = exchange.isCommitted();
      fail(e);
    } finally {
      if (!writer.isAsynchronous()) {
        end(true, cut);
      }
    }
  }

  private void suspendIfAsynchronous() {
    if (writer.isAsynchronous()) {
      suspend();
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
    end(true, true);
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

  private void end(boolean ours, boolean cut) {

    deadline.end();
    try (budget;
        suspension) {
      exchange.close();
    } catch (IOException e) {
      LOG.warn("content could not be closed", e);
    } finally {
      gateway.inFlight().release(deadline);
      if (ours) {
        visit.end(writer.outcome(exchange.format(), cut));
      } else {
        visit.passOn();
      }
    }
  }
}
