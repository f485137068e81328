package dev.gangway.servlet;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.http.HttpServletRequest;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** A request that has left its thread, until the container dispatches it to the servlet again. */
final class AsyncWait implements AsyncListener {
  private static final String ATTRIBUTE = AsyncWait.class.getName();

  private final ServedRequest served;
  private final AtomicReference<@Nullable AsyncContext> undispatched = new AtomicReference<>();

  AsyncWait(ServedRequest served) {
    this.served = served;
  }

  /** Returns the waiting request that this dispatch is for, if any. */
  static Optional<ServedRequest> endedBy(HttpServletRequest request) {
    if (request.getDispatcherType() == DispatcherType.ASYNC
        && request.getAttribute(ATTRIBUTE) instanceof AsyncWait wait) {
      request.removeAttribute(ATTRIBUTE);
      return Optional.of(wait.served);
    }
    return Optional.empty();
  }

  void start(HttpServletRequest request) {
    request.setAttribute(ATTRIBUTE, this);
    AsyncContext context = request.startAsync();
    context.setTimeout(0);
    context.addListener(this);
    undispatched.set(context);
  }

  /**
   * Has the container dispatch the request again. Any thread may call this, any number of times.
   */
  void end() {
    try {
      Optional.ofNullable(undispatched.getAndSet(null)).ifPresent(AsyncContext::dispatch);
    } catch (IllegalStateException completed) {
      // The container has ended the request, and says so to this listener.
    }
  }

  @Override
  public void onComplete(AsyncEvent event) {
    undispatched.set(null);
    served.abandon();
  }

  @Override
  public void onError(AsyncEvent event) {
    AsyncContext context = undispatched.getAndSet(null);
    onComplete(event);
    if (context != null) {
      context.complete();
    }
  }

  @Override
  public void onTimeout(AsyncEvent event) {
    onError(event);
  }

  @Override
  public void onStartAsync(AsyncEvent event) {}
}
