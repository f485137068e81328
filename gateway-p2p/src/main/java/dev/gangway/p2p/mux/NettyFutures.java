package dev.gangway.p2p.mux;

import dev.gangway.internal.thread.Faults;
import io.netty.channel.ChannelFuture;
import io.netty.handler.codec.CodecException;
import io.netty.handler.codec.http.websocketx.WebSocketHandshakeException;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;

/** Passes the results of Netty's writes on to futures, and its exceptions on to {@link Faults}. */
public final class NettyFutures {
  private NettyFutures() {}

  public static void relay(ChannelFuture write, CompletableFuture<Boolean> sent) {
    var unused =
        write.addListener(
            done -> {
              if (done.isSuccess()) {
                sent.complete(true);
              } else {
                sent.completeExceptionally(
                    new IOException("the stream or its connection was closed", done.cause()));
              }
            });
  }

  /**
   * Reports an exception that a pipeline has caught, unless it only says that a codec has rejected
   * the peer's bytes, which is no bug of ours.
   */
  public static void report(Throwable caught) {
    Throwable cause =
        caught instanceof CodecException && caught.getCause() != null ? caught.getCause() : caught;
    if (!(cause instanceof CodecException || cause instanceof WebSocketHandshakeException)) {
      Faults.report("a connection to a peer", cause);
    }
  }
}
