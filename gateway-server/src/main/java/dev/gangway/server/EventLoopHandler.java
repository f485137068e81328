package dev.gangway.server;

import dev.gangway.listener.Workers;
import dev.gangway.servlet.GatewayServlet;
import dev.gangway.servlet.Replay;
import java.util.Optional;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/**
 * Runs on the event loop, the thread that has read the request. It replays a recorded reply if
 * there is one, and hands any other request to a worker.
 */
final class EventLoopHandler extends Handler.Wrapper {
  private final GatewayServlet gateway;
  private final boolean logged;
  private final HeaderFields fields = new HeaderFields();

  /** {@code blocking} is what workers run. {@code logged} says that there is an access log. */
  EventLoopHandler(GatewayServlet gateway, boolean logged, Handler blocking) {
    super(blocking);
    this.gateway = gateway;
    this.logged = logged;
  }

  @Override
  public InvocationType getInvocationType() {
    return InvocationType.NON_BLOCKING;
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) {
    Optional<Replay> replay = gateway.replay(JettyRequestHead.of(request));
    if (replay.isPresent()) {

      new ReplayWriter(replay.get(), logged, request, response, callback).start(fields);
    } else {
      Workers.handOver(
          request.getComponents().getExecutor(), getHandler(), request, response, callback);
    }
    return true;
  }
}
