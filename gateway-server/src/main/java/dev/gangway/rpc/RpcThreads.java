package dev.gangway.rpc;

import dev.gangway.listener.CallPool;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The threads of the RPC API. Pins, uploads, quick calls and all others have separate pools, so
 * that calls which wait for the network or for a slow client hold up no other kind.
 */
final class RpcThreads implements AutoCloseable {
  /** An upload keeps a block or two of up to 8 MiB on the heap. */
  private static final long HEAP_FOR_EACH_UPLOAD = 20 << 20;

  private static final Pattern QUICK =
      Pattern.compile("/api/v0/(version|id|key/list|key/ls|swarm/peers)/?");

  private final CallPool quick = new CallPool("gangway-rpc-quick", 4);
  private final CallPool pins = new CallPool("gangway-rpc-pin", 16);
  private final CallPool uploads =
      new CallPool(
          "gangway-rpc-upload",
          (int) Math.max(2, Math.min(64, Runtime.getRuntime().maxMemory() / HEAP_FOR_EACH_UPLOAD)));
  private final CallPool service = new CallPool("gangway-rpc-service", 4);
  private final CallPool others = new CallPool("gangway-rpc-call", 32);

  /** Returns the pool for calls that wait for nothing, such as a refusal. */
  Executor quick() {
    return quick;
  }

  /**
   * Returns the pool for the Pinning Service API. It is small, since each call may build a page of
   * a thousand pins.
   */
  Executor service() {
    return service;
  }

  Executor poolFor(String path, boolean hasUpload) {
    if (QUICK.matcher(path).matches()) {
      return quick;
    }
    return path.matches("(?s)/api/v0/pin/(add|update).*") ? pins : hasUpload ? uploads : others;
  }

  boolean isAnyFull() {
    // The pool for pins is left out: its threads wait for the network, so evicting a slow client
    // would free none of them.
    return Stream.of(uploads, service, others).anyMatch(CallPool::isFull);
  }

  @Override
  public void close() {
    List.of(quick, pins, uploads, service, others).forEach(CallPool::close);
  }
}
