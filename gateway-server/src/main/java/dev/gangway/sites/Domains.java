package dev.gangway.sites;

import dev.gangway.backend.Names;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.names.TxtSource;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The domains that a server is set up for. It is safe for many threads.
 *
 * @param wanted those that are meant to show a site
 * @param possible those that may have a DNSLink, or may be the gateway's own names
 * @param certificates when the certificate that has been ordered for each host ends
 */
public record Domains(
    List<String> wanted,
    List<String> possible,
    Supplier<Map<String, Instant>> certificates,
    Names names,
    TxtSource dns) {
  /** For a command, which looks nothing up. */
  public static final Domains NONE =
      new Domains(List.of(), List.of(), Map::of, Names.NONE, TxtSource.OFFLINE);

  private static final int MAX_DOMAINS = 200;
  private static final int AT_ONCE = 16;
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  /** Looks all the domains up, side by side. */
  public List<DomainCheck.Result> check(List<IpnsName.Key> published) throws IOException {
    List<String> all =
        Stream.of(wanted, possible, certificates.get().keySet())
            .flatMap(Collection::stream)
            .filter(domain -> IpnsName.tryParse(domain).orElse(null) instanceof IpnsName.Domain)
            .distinct()
            .limit(MAX_DOMAINS)
            .toList();
    DomainCheck check = new DomainCheck(names, dns, published);
    ExecutorService threads =
        Executors.newFixedThreadPool(AT_ONCE, DaemonThreads.named("gangway-domains"));
    try {
      List<Future<DomainCheck.Result>> answers =
          threads.invokeAll(
              all.stream()
                  .<Callable<DomainCheck.Result>>map(
                      domain -> () -> check.run(domain, wanted.contains(domain)))
                  .toList(),
              TIMEOUT.toMillis(),
              TimeUnit.MILLISECONDS);
      List<DomainCheck.Result> results = new ArrayList<>();
      for (int i = 0; i < all.size(); i++) {
        results.add(
            answers.get(i).isCancelled()
                ? new DomainCheck.Result(
                    all.get(i),
                    Optional.empty(),
                    Optional.of(
                        "DNS gave no answer for "
                            + all.get(i)
                            + " within "
                            + TIMEOUT.toSeconds()
                            + " s"))
                : answers.get(i).get());
      }
      return results;
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the look-up of the domains");
    } catch (ExecutionException e) {
      throw new IOException("the domains could not be looked up: " + e.getCause(), e);
    } finally {
      threads.shutdownNow();
    }
  }
}
