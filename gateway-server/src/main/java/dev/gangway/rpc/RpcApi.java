package dev.gangway.rpc;

import dev.gangway.cid.Cid;
import dev.gangway.listener.HttpConnections;
import dev.gangway.server.Tokens;
import dev.gangway.token.TokenBook;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.eclipse.jetty.server.Handler;

/** The RPC API's commands and threads, which the RPC address and {@code --api-host} share. */
public final class RpcApi implements Closeable {

  private final TokenBook tokens;
  private final RpcThreads threads = new RpcThreads();

  public RpcApi(TokenBook tokens, HttpConnections connections) {

    this.tokens = tokens;
    connections.rpc().evictStalledWhile(threads::isAnyFull);
  }

  public boolean isShortOfThreads() {
    return threads.isAnyFull();
  }

  /** Returns a handler that lets only tokens in. */
  public Handler forTokensAlone(RpcServer.Parts parts) {
    return handlerFor(parts, Optional.empty(), false);
  }

  @Override
  public void close() {
    threads.close();
  }

  /**
   * Returns the handler of the RPC address, or throws if that is beyond loopback and nobody could
   * call it.
   */
  Handler forAddress(
      RpcServer.Parts parts, InetSocketAddress address, Optional<String> operatorToken)
      throws IOException {
    if (tokens.isEmpty()) {
      Tokens.requireBeyondLoopback("RPC", address, operatorToken, "rpc-token");
    }
    return handlerFor(parts, operatorToken, Tokens.isLoopback(address));
  }

  /**
   * The Pinning Service API always needs a token, as its specification says. So any web page may
   * call it.
   */
  private Handler handlerFor(RpcServer.Parts parts, Optional<String> operatorToken, boolean open) {
    return new Handler.Sequence(
        false,
        List.of(
            new PinServiceHandler(
                new PinService(parts.pinner().queue()),
                new Delegates(parts.self()),
                new Callers(tokens, operatorToken, false),
                threads),
            new RpcHandler(
                (caller, stored) -> commandsFor(parts, caller, stored),
                new Callers(tokens, operatorToken, open),
                threads)));
  }

  /** {@code stored} is told of the roots that a command stores. */
  private static Map<String, RpcCommand> commandsFor(
      RpcServer.Parts parts, Caller caller, Consumer<List<Cid>> stored) {
    RpcContent content = new RpcContent(parts.backend(), parts.policy());
    Uploads uploads = new Uploads(caller.viewOf(parts.publications()), parts.spools(), stored);
    Map<String, RpcCommand> all = new HashMap<>(Map.of("add", AddCall.command(uploads)));
    all.putAll(new FileCommands(content).all());
    all.putAll(new BlockCommands(content, uploads).all());
    all.putAll(
        new PinCommands(
                content,
                () -> new RpcContent(parts.pinning().get(), parts.policy()),
                uploads,
                parts.store(),
                parts.pinner(),
                caller)
            .all());
    all.putAll(new NameCommands(content, parts, caller).all());
    all.putAll(new SiteCommands(parts.sites(), uploads, caller).all());
    all.putAll(new TreeCommands(content).all());
    all.putAll(new LinkCommands(content).all());
    all.putAll(new RepoCommands(parts.store(), parts.spools()).all());
    all.putAll(new SwarmCommands(parts.self().p2p(), parts.self().offline()).all());
    return all;
  }
}
