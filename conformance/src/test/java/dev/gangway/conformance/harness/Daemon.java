package dev.gangway.conformance.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.internal.thread.DaemonThreads;
import java.io.BufferedReader;
import java.io.EOFException;
import java.io.IOException;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A server in another process. */
public final class Daemon implements AutoCloseable {
  private final Process process;
  private final Queue<String> log = new ConcurrentLinkedQueue<>();
  private final int port;
  private RpcClient rpc;

  /** Starts it, and waits for the line that gives its port as the first group of {@code ready}. */
  public Daemon(Command command, String ready) throws Exception {
    process = command.builder().redirectErrorStream(true).start();
    CompletableFuture<Integer> listening = new CompletableFuture<>();
    DaemonThreads.named("log").newThread(() -> follow(Pattern.compile(ready), listening)).start();
    try {
      port = listening.get(2, TimeUnit.MINUTES);
    } catch (ExecutionException | TimeoutException e) {
      close();
      throw new AssertionError(command.builder().command() + " did not start:\n" + log(), e);
    }
  }

  private void follow(Pattern ready, CompletableFuture<Integer> listening) {
    try (BufferedReader lines = process.inputReader(UTF_8)) {
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        log.add(line);
        Matcher match = ready.matcher(line);
        if (match.find()) {
          listening.complete(Integer.parseInt(match.group(1)));
        }
      }
      listening.completeExceptionally(new EOFException("it ended"));
    } catch (IOException e) {
      listening.completeExceptionally(e);
    }
  }

  public int port() {
    return port;
  }

  public String url() {
    return "http://127.0.0.1:" + port;
  }

  /** Asks it to end, as a service manager does, and waits for that. */
  public void stop() {
    process.toHandle().destroy();
    process.onExit().join();
  }

  /** Returns a client of a Gangway's admin address. */
  public Client admin() {
    return new Client(
        Integer.parseInt(
            Pattern.compile("status page is at http://[\\d.]+:(\\d+)/")
                .matcher(log())
                .results()
                .findFirst()
                .orElseThrow()
                .group(1)));
  }

  /** Returns a client of a Gangway's RPC address. */
  public synchronized RpcClient rpc() {
    if (rpc == null) {
      rpc =
          new RpcClient(
              Integer.parseInt(
                  Pattern.compile("RPC API is at http://[\\d.]+:(\\d+)/")
                      .matcher(log())
                      .results()
                      .findFirst()
                      .orElseThrow()
                      .group(1)));
    }
    return rpc;
  }

  /** Returns the multiaddr of a Gangway that listens for peers. */
  public String multiaddr() {
    return Pattern.compile("connect to (\\S+)")
        .matcher(log())
        .results()
        .findFirst()
        .orElseThrow()
        .group(1);
  }

  public ProcessHandle process() {
    return process.toHandle();
  }

  public Client client() {
    return new Client(port);
  }

  public String log() {
    return String.join("\n", log);
  }

  /** Kills it as {@code kill -9} does. */
  @Override
  public void close() {
    process.descendants().forEach(ProcessHandle::destroyForcibly);
    process.destroyForcibly().onExit().join();
  }
}
