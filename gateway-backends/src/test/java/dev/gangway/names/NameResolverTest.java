package dev.gangway.names;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.gangway.backend.Names;
import dev.gangway.backend.ResolvedName;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.thread.SteadyTime;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Time is a variable here, and look-ups run on the caller's thread unless a test says otherwise.
 */
class NameResolverTest {
  private static final IpnsName.Domain SITE = new IpnsName.Domain("site.test");

  private final Map<String, List<String>> zone =
      new HashMap<>(Map.of("_dnslink.site.test", List.of("dnslink=/ipfs/bafkqaaa/old")));
  private final AtomicInteger lookups = new AtomicInteger();
  private final Signer signer = new Signer();
  private Optional<IpnsRecord> published = Optional.empty();
  private Instant now = Instant.parse("2030-01-01T00:00:00Z");
  private boolean failing;

  private final NameResolver.Builder builder =
      NameResolver.builder()
          .runOn(() -> now, Runnable::run)
          .dns(
              name ->
                  count(
                      new TxtSource.Texts(
                          zone.getOrDefault(name, List.of()), Duration.ofSeconds(100))))
          .records(key -> count(published));
  private Names names = builder.build();

  NameResolverTest() throws GeneralSecurityException {}

  private <T> T count(T answer) {
    lookups.incrementAndGet();
    if (failing) {
      throw new GatewayException(Kind.TIMEOUT, "no answer");
    }
    return answer;
  }

  /** Moves the clock on, and returns the path below the root and the TTL. */
  private String after(long seconds, IpnsName name) throws IOException {
    now = now.plusSeconds(seconds);
    ResolvedName resolved = names.resolveName(name);
    return String.join("/", resolved.path().segments()) + " " + resolved.ttl().toSeconds();
  }

  private void publish(String name, long sequence, long ttl, long lifetime)
      throws GeneralSecurityException {
    published =
        Optional.of(
            signer.record(
                "/ipfs/bafkqaaa/" + name,
                sequence,
                Duration.ofSeconds(ttl),
                now.plusSeconds(lifetime)));
  }

  @Test
  void anAnswerHoldsForItsTtlAndNoLonger() throws IOException {
    assertThat(after(0, SITE)).isEqualTo("old 100");
    zone.put("_dnslink.site.test", List.of("dnslink=/ipfs/bafkqaaa/new"));
    assertThat(after(99, SITE)).isEqualTo("old 1");
    assertThat(lookups).hasValue(1);
    assertThat(after(1, SITE)).isEqualTo("new 100");
  }

  @Test
  void aPopularNameIsRefreshedBeforeItLapses() throws IOException {
    after(0, SITE);
    after(1, SITE);
    after(79, SITE);
    assertThat(lookups).hasValue(2);
    assertThat(after(21, SITE)).isEqualTo("old 79");
    assertThat(lookups).hasValue(2);
  }

  @Test
  void theOperatorsCapShortensTheTtl() throws IOException {
    names = builder.maxTtl(Duration.ofSeconds(7)).build();
    assertThat(after(0, SITE)).isEqualTo("old 7");
    after(7, SITE);
    assertThat(lookups).hasValue(2);
  }

  @Test
  void aChainKeepsItsSubPathsAndItsLeastTtlAndNeverPassesAnExpiry() throws Exception {
    zone.put("_dnslink.site.test", List.of("dnslink=/ipns/" + signer.name + "/b"));
    publish("a", 1, 3600, 130);
    assertThat(after(0, SITE)).isEqualTo("a/b 100");
    assertThat(after(110, SITE)).isEqualTo("a/b 20");
    assertThatThrownBy(() -> after(20, SITE)).hasMessageContaining("expired");
    assertThat(names.dnsLink(SITE)).isPresent();
  }

  @Test
  void aValidRecordServesWhileLookupsFailButNotPastItsExpiry() throws Exception {
    publish("a", 1, 10, 1000);
    after(0, signer.name);
    failing = true;
    assertThat(after(500, signer.name)).isEqualTo("a 5");
    assertThat(after(1, signer.name)).isEqualTo("a 4");
    assertThat(lookups).hasValue(2);
    assertThatThrownBy(() -> after(499, signer.name))
        .hasFieldOrPropertyWithValue("kind", Kind.TIMEOUT);
  }

  @Test
  void anOlderRecordOrNoneDoesNotReplaceAValidOne() throws Exception {
    publish("newer", 2, 10, 1000);
    after(0, signer.name);
    publish("older", 1, 10, 2000);
    assertThat(after(10, signer.name)).isEqualTo("newer 10");
    published = Optional.empty();
    assertThat(after(10, signer.name)).isEqualTo("newer 10");
  }

  @Test
  void aMissIsRememberedForSecondsOnly() throws IOException {
    List<String> texts = zone.remove("_dnslink.site.test");
    assertThat(names.dnsLink(SITE)).isEmpty();
    zone.put("_dnslink.site.test", texts);
    assertThat(names.dnsLink(SITE)).isEmpty();
    assertThat(after(5, SITE)).isEqualTo("old 100");
  }

  @Test
  void aFailureIsNeverTakenForAnAbsentLink() {
    failing = true;
    assertThatThrownBy(() -> names.dnsLink(SITE)).hasMessage("no answer");
  }

  @Test
  void aLinkThatIsWithdrawnStopsServing() throws IOException {
    after(0, SITE);
    zone.clear();
    assertThatThrownBy(() -> after(100, SITE)).hasMessageContaining("has no DNSLink");
  }

  @Test
  void requestsShareALookupThatNoneOfThemCanCancel() throws IOException {
    List<Runnable> started = new ArrayList<>();
    names = builder.runOn(() -> now, started::add).build();
    for (int i = 0; i < 5; i++) {
      Thread.currentThread().interrupt();
      assertThatThrownBy(() -> names.resolveName(SITE)).isInstanceOf(InterruptedIOException.class);
      assertThat(Thread.interrupted()).isTrue();
    }
    assertThat(started).hasSize(1);
    started.get(0).run();
    assertThat(after(0, SITE)).isEqualTo("old 100");
  }

  @Test
  void thirtyTwoHopsAreTheLimit() throws IOException {
    for (int i = 1; i <= 33; i++) {
      zone.put(
          "_dnslink." + i + ".test",
          List.of(i == 1 ? "dnslink=/ipfs/bafkqaaa" : "dnslink=/ipns/" + (i - 1) + ".test"));
    }
    assertThat(names.resolveName(IpnsName.parse("32.test")).path().root()).isEqualTo(Cid.EMPTY);
    assertThatThrownBy(() -> names.resolveName(IpnsName.parse("33.test")))
        .hasMessageContaining("more than 32");
  }

  @Property(seed = "1")
  void anyTextIsALinkOrATypedFailure(@ForAll("texts") List<String> texts) {
    zone.put("_dnslink.site.test", texts);
    Throwable failure = catchThrowable(() -> after(1000, SITE));
    assertThat(failure == null || failure instanceof GatewayException).as("%s", failure).isTrue();
  }

  @Provide
  Arbitrary<List<String>> texts() {
    return Arbitraries.of("/ipfs/", "/ipns/", "bafkqaaa", "site.test", "/..", " ", "%")
        .list()
        .ofMaxSize(4)
        .map(parts -> "dnslink=" + String.join("", parts))
        .list()
        .ofMaxSize(2);
  }

  @Test
  void aTtlHoldsWhenTheClockGoesBack() throws IOException {
    Instant[] wall = {Instant.parse("2026-01-01T12:00:00Z")};
    long[] nanos = {0};
    String[] value = {"dnslink=/ipfs/bafkqaaa/old"};
    NameResolver names =
        NameResolver.builder()
            .dns(name -> new TxtSource.Texts(List.of(value[0]), Duration.ofHours(5)))
            .maxTtl(Duration.ofSeconds(3))
            .runOn(() -> wall[0], new SteadyTime(() -> wall[0], () -> nanos[0]), Runnable::run)
            .build();
    IpnsName site = IpnsName.parse("site.test");
    names.resolveName(site);

    wall[0] = wall[0].minusSeconds(3600);
    nanos[0] += 1_000_000_000L;
    value[0] = "dnslink=/ipfs/bafkqaaa/new";
    assertThat(names.resolveName(site).ttl()).isEqualTo(Duration.ofSeconds(2));

    nanos[0] += 2_000_000_000L;
    assertThat(names.resolveName(site).path().segments()).containsExactly("new");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "\"dnslink=/ipfs/bafkqaaa/new\"",
        "\\\"dnslink=/ipfs/bafkqaaa/new\\\"",
        "“dnslink=/ipfs/bafkqaaa/new”",
        "dnslink=ipfs://bafkqaaa/new",
        "'ipfs://bafkqaaa/new/'"
      })
  void aLinkWithItsQuotesOrAsAUriIsRead(String record) throws IOException {
    zone.put("_dnslink.site.test", List.of(record));
    assertThat(after(0, SITE)).isEqualTo("new 100");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "dnslink=https://site.test",
        "dnslink=ipfs/bafkqaaa",
        "DNSLink=/ipfs/bafkqaaa",
        "dnslink=bafkqaaamistyped"
      })
  void aLinkThatCannotBeReadIsShownInTheError(String record) {
    zone.put("_dnslink.site.test", List.of(record));
    assertThatThrownBy(() -> names.resolveName(SITE)).hasMessageContaining(record);
  }
}
