package dev.gangway.doctor;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.ResolvedName;
import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.ProviderRouter;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/**
 * Follows a request from its name to its providers to its first block, and stops at the first step
 * that fails.
 */
final class RequestTrace {
  private static final int MAX_PROVIDERS = 8;

  private final Doctor doctor;
  private final ContentPath asked;
  private final Checks checks;
  private final List<Finding> findings = new ArrayList<>();
  private final List<Provider> found = new CopyOnWriteArrayList<>();
  private volatile Optional<ImmutablePath> path;

  RequestTrace(Doctor doctor, ContentPath asked) {
    this.doctor = doctor;
    this.asked = asked;
    this.checks = new Checks(doctor.timeout());
    this.path = asked.immutable();
  }

  List<Finding> run() throws IOException {
    if (step("policy", asked.toString(), "", this::admit)
        && (path.isPresent()
            || step(
                "name",
                asked.root(),
                "Check the name, and that its owner still publishes a record.",
                this::resolveName))
        && findRoot(path.orElseThrow().root())) {
      if (step(
          "content",
          path.orElseThrow().toString(),
          "Check the spelling, and that a provider has the whole DAG.",
          this::readFirstBlock)) {
        checkSite(path.orElseThrow());
      }
    }
    return findings;
  }

  /**
   * Checks the site's {@code _headers} and {@code _redirects}. The findings are inserted before the
   * last line, so that the last line is still the request's outcome.
   */
  private void checkSite(ImmutablePath target) throws IOException {
    ImmutablePath root = target.prefix(target.segments().size() - asked.segments().size());
    List<String> faults = new CopyOnWriteArrayList<>();
    var unused =
        checks.run(
            new Checks.Check(
                "site",
                "",
                "",
                () -> {
                  faults.addAll(doctor.siteCheck().faults(backend(), root));
                  return "";
                }));
    findings.addAll(
        findings.size() - 1,
        faults.stream().map(fault -> Finding.warning("site", fault, "")).toList());
  }

  private boolean step(String subject, String name, String advice, Checks.Action action)
      throws IOException {
    Finding finding =
        checks.run(new Checks.Check(subject, name, advice, () -> namingTheRule(action)));
    findings.add(finding);
    return !finding.isFailure();
  }

  private String namingTheRule(Checks.Action action) throws IOException {
    try {
      return action.run();
    } catch (GatewayException e) {
      throw doctor
          .lists()
          .ruleBehind(e)
          .map(
              rule -> new GatewayException(e.kind(), e.getMessage() + ", by " + rule, e.getCause()))
          .orElse(e);
    }
  }

  private Backend backend() {
    return doctor.policy().admit(asked, doctor.backend());
  }

  /**
   * Checks the path against the policy. Asking whether the path is cached applies the rules, and
   * fetches nothing. A failure other than a refusal is left for a later step to report.
   */
  private String admit() throws IOException {
    Backend permitted = backend();
    try {
      if (path.isPresent()) {
        var unused = permitted.isCached(path.get());
      }
    } catch (GatewayException e) {
      if (e.kind() == Kind.REFUSED) {
        throw e;
      }
    }
    return "it may be asked for";
  }

  private String resolveName() throws IOException {
    List<String> chain = new ArrayList<>();
    ResolvedName name =
        backend().resolveName(IpnsName.parse(asked.root()), via -> chain.add(via + ", then "));
    path = Optional.of(name.path().join(String.join("/", asked.segments())));
    var unused = admit();
    return "it leads to "
        + String.join("", chain)
        + name.path()
        + ", for another "
        + name.ttl().toSeconds()
        + " s";
  }

  /**
   * Asks every source for the root block, so that the report also shows the sources that lack it.
   * Returns false if it is certain that none has the block.
   */
  private boolean findRoot(Cid root) throws IOException {
    if (doctor.backend().isCached(ImmutablePath.of(root))) {
      findings.add(Finding.ok("root", root + " is stored or cached here"));
      return true;
    }
    List<Finding> sources =
        checks.run(
            doctor.sources().get().stream()
                .map(
                    source ->
                        source instanceof Provider provider
                            ? ask(provider, root)
                            : search((ProviderRouter) source, root))
                .toList());
    List<Finding> providers =
        checks.run(
            found.stream()
                .distinct()
                .limit(MAX_PROVIDERS)
                .map(provider -> ask(provider, root))
                .toList());
    List<Finding> all = Stream.concat(sources.stream(), providers.stream()).toList();
    all.forEach(finding -> findings.add(finding.asWarning()));
    boolean had =
        all.stream()
            .anyMatch(finding -> finding.subject().equals("provider") && !finding.isFailure());
    if (!had && found.size() <= MAX_PROVIDERS) {
      findings.add(
          all.isEmpty()
              ? Finding.failure(
                  "root",
                  root + " is not stored here, and this gateway fetches nothing",
                  "Import it, or start the gateway without --offline and --only-imported.")
              : Finding.failure(
                  "root",
                  "no source gave " + root,
                  "Someone must keep it online: import a CAR of it, or name who has it with"
                      + " --upstream or --peer."));
      return false;
    }
    return true;
  }

  private static Checks.Check ask(Provider provider, Cid root) {
    return new Checks.Check(
        "provider",
        provider.peer().id(),
        "",
        () -> {
          Doctor.requireUsable(provider);
          return "it gave the root block, "
              + Bytes.readableSize(provider.block(root, bytes -> {}).size());
        });
  }

  private Checks.Check search(ProviderRouter router, Cid root) {
    return new Checks.Check(
        "router",
        router.peer().id(),
        "",
        () -> {
          Doctor.requireUsable(router);
          AtomicInteger count = new AtomicInteger();
          router.findProviders(
              root,
              provider -> {
                count.incrementAndGet();
                found.add(provider);
              });
          return "providers that can be dialled: " + count;
        });
  }

  private String readFirstBlock() throws IOException {
    try (Opened<Entry> opened = backend().open(path.orElseThrow(), Selection.bytes(0, 0))) {
      String outcome =
          ", and its first block is here" + doctor.restrictions().on(opened.path().cid());
      if (opened.content() instanceof Entry.File file) {
        file.read(0, Math.min(1, file.size()), slice -> {});
        return "it is a file of " + Bytes.readableSize(file.size()) + outcome;
      }
      return "it is a "
          + (opened.content() instanceof Entry.Directory
              ? "folder"
              : opened.content() instanceof Entry.Symlink ? "symlink" : "document")
          + outcome;
    }
  }
}
