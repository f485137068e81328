package dev.gangway.conformance.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.ServedContent;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Value;
import dev.gangway.ipld.Value.ListValue;
import dev.gangway.ipld.Value.MapValue;
import dev.gangway.ipld.Value.TextValue;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DirectoriesTest {
  static final List<String> NAMES =
      List.of(
          "a #1.png",
          "x.php?t=1",
          "100%",
          "%2F",
          "a+b",
          "a\\b",
          "\\\\host",
          "łódź.txt",
          "<b>x",
          "a;b=c",
          "\"'&amp;",
          " ",
          "a\nb",
          "...",
          "😀",
          "javascript:x",
          Utf8.decode(new byte[] {'c', (byte) 0xe9}));
  static final Dags DAGS = new Dags();
  static final Cid PLAIN = DAGS.directory(byName(name -> DAGS.text(name)));
  static final Cid SHARDED = DAGS.shardedDirectory(byName(name -> DAGS.text(name)), 8);
  static final Cid NESTED = DAGS.directory(byName(name -> PLAIN));
  static final Cid INDEX = DAGS.text("<p>the index");
  static final Cid SITE = DAGS.directory(Map.of("index.html", INDEX));
  static final Cid ODD = DAGS.directory(Map.of("index.html", SITE, "gone", Dags.absent("gone")));
  static final Cid HUGE =
      DAGS.shardedDirectory(
          IntStream.range(0, 20_001)
              .boxed()
              .collect(Collectors.toMap(i -> "n&" + i, i -> Cid.EMPTY)),
          256);
  static final Cid BROKEN = broken();

  @RegisterExtension static final ServedContent GATEWAY = new ServedContent(DAGS);

  private static Map<String, Cid> byName(Function<String, Cid> content) {
    return NAMES.stream().collect(Collectors.toMap(name -> name, content));
  }

  /** A sharded directory that lacks its last shard. */
  private static Cid broken() {
    Cid root =
        DAGS.shardedDirectory(
            IntStream.range(0, 3000)
                .boxed()
                .collect(Collectors.toMap(i -> "b" + i, i -> Cid.EMPTY)),
            16);
    DAGS.drop(DAGS.links(root).get(15));
    return root;
  }

  @Test
  void everyNameIsReachedByItsUrlAndByItsLink() {
    for (Cid root : List.of(PLAIN, SHARDED)) {
      for (String name : NAMES) {
        Response file =
            GATEWAY
                .get("/ipfs/" + root + "/" + Percent.encode(name))
                .expect(200)
                .expectBody(name.getBytes(UTF_8));
        file.expect("Ipfs-Uri", "ipfs://" + root + "/" + Percent.encode(name));
        file.expect(
            "X-Ipfs-Path", name.matches("[ -~]*[!-~]") ? "/ipfs/" + root + "/" + name : null);
      }
      List<String> reached =
          links(GATEWAY.get("/ipfs/" + root + "/").text()).stream()
              .map(link -> GATEWAY.get(link).expect(200).text())
              .toList();
      assertThat(reached)
          .containsExactlyInAnyOrderElementsOf(
              NAMES.stream().map(name -> new String(name.getBytes(UTF_8), UTF_8)).toList());
    }
  }

  @Test
  void namesMayAlsoComeUnescaped() {
    ServedContent.assumeNotBehind("haproxy");
    for (String name : List.of("a+b", "a\\b", "łódź.txt", "a;b=c", "<b>x")) {
      GATEWAY.get("/ipfs/" + PLAIN + "/" + name).expect(200).expectBody(name);
    }
  }

  @Test
  void everyNameSurvivesTheSlashRedirect() {
    for (String name : NAMES) {
      String location =
          GATEWAY
              .get("/ipfs/" + NESTED + "/" + Percent.encode(name))
              .expect(301)
              .header("Location");
      assertThat(location).matches("/ipfs/[!-~]+/");
      GATEWAY.get(location).expect(200).expect("X-Ipfs-Roots", NESTED + "," + PLAIN);
    }
  }

  @Test
  void namesAreTextInAPage() {
    assertThat(GATEWAY.get("/ipfs/" + NESTED + "/%3Cb%3Ex/").text())
        .contains("&lt;b&gt;x", "&amp;amp;")
        .doesNotContain("<b>", "<script", "src=", "http");
    assertThat(
            GATEWAY.get("/ipfs/" + PLAIN + "/%3Cscript%3E", "Accept: text/html").expect(404).text())
        .contains("&lt;script&gt;")
        .doesNotContain("<script");
  }

  @Test
  void theRedirectKeepsTheQueryAndNeverLeavesTheHost() {
    GATEWAY
        .get("/ipfs/" + SITE + "?q=a%26b&x=%&&y=a+b")
        .expect(301)
        .expect("Location", "/ipfs/" + SITE + "/?q=a%26b&x=%&&y=a+b");
    GATEWAY.get("/ipfs//" + SITE + "//x/..").expect(301).expect("Location", "/ipfs/" + SITE + "/");
    for (String target :
        List.of(
            "//host/ipfs/" + SITE,
            "//host/../ipfs/" + SITE,
            "/\\host/../ipfs/" + SITE,
            "/%2Fhost/%2e%2e/ipfs/" + SITE)) {
      GATEWAY.get(target).expect("Location", null);
    }
  }

  @Test
  void anIndexStandsForItsDirectoryUnlessAListingIsAskedFor() {
    GATEWAY
        .get("/ipfs/" + SITE + "/")
        .expect(200)
        .expectBody("<p>the index")
        .expect("Content-Type", "text/html")
        .expect("Etag", "\"" + SITE + "\"");
    GATEWAY.get("/ipfs/" + SITE + "/", "Range: bytes=3-5").expect(206).expectBody("the");
    GATEWAY
        .get("/ipfs/" + SITE + "/?listing=html")
        .expect(200)
        .expectText("Index of", ">index.html<", "12 B", INDEX);
  }

  @Test
  void aListingReadsNoChildAndAnIndexMustBeAFile() {
    GATEWAY.get("/ipfs/" + ODD + "/").expect(200).expectText("Index of", ">gone<", ">index.html<");
  }

  @Test
  void theJsonListingIsForScripts() {
    GATEWAY
        .get("/ipfs/" + SITE + "?listing=json")
        .expect(200)
        .expect("Content-Type", "application/json")
        .expectBody(
            "{\"path\":\"/ipfs/%1$s\",\"cid\":\"%1$s\",\"entries\":[{\"name\":\"index.html\",\"cid\":\"%2$s\",\"size\":12,\"url\":\"/ipfs/%1$s/index.html\"}],\"next\":null}\n"
                .formatted(SITE, INDEX));
  }

  private static List<String> namesIn(String url) {
    List<String> names = new ArrayList<>();
    for (Optional<String> next = Optional.of(url); next.isPresent(); ) {
      Json page = GATEWAY.get(next.get()).expect(200).json();
      page.list("entries", Json.class).forEach(entry -> names.add(entry.text("name")));
      next = page.optionalText("next");
    }
    return names;
  }

  @Test
  void aListingIsSortedAndFilteredAcrossItsPages() {
    String url = "/ipfs/" + HUGE + "?listing=json";
    List<String> withOnes =
        IntStream.range(0, 20_001)
            .mapToObj(i -> "n&" + i)
            .filter(name -> name.startsWith("n&19"))
            .toList();

    assertThat(namesIn(url + "&filter=N%2619&sort=name")).hasSize(1111).isEqualTo(withOnes);
    assertThat(namesIn(url + "&filter=N%2619&sort=-size"))
        .hasSameSizeAs(withOnes)
        .startsWith("n&19999")
        .endsWith("n&190", "n&19");
    assertThat(namesIn(url + "&filter=n%2619")).containsExactlyInAnyOrderElementsOf(withOnes);
    assertThat(namesIn("/ipfs/" + PLAIN + "?listing=json&sort=-size"))
        .startsWith("javascript:x", "łódź.txt")
        .endsWith(" ");
    assertThat(namesIn("/ipfs/" + PLAIN + "?listing=json&filter=" + Percent.encode("ŁO\u0301")))
        .containsExactly("łódź.txt");
    GATEWAY.get(url + "&sort=size&after=a&after-size=big").expect(400).expectText("after-size");
    assertThat(
            GATEWAY
                .get("/ipfs/" + PLAIN + "/?filter=%22%3E%3Cb%3E")
                .expectText("No name here")
                .text())
        .doesNotContain("<b>");
  }

  @Test
  void thePageForAMissingNameLinksToItsFolder() {
    String up = "<a rel=\"up\" href=\"";
    GATEWAY
        .get("/ipfs/" + NESTED + "/a%20%231.png/100%25/no/such/thing", "Accept: text/html")
        .expect(404)
        .expectText(up + "/ipfs/" + NESTED + "/a%20%231.png/\"");
    GATEWAY
        .get("/nothing", "Accept: text/html", "Host: " + PLAIN + ".ipfs.localhost")
        .expectText(up + "/\"");
    assertThat(GATEWAY.get("/ipfs/" + INDEX + "/x", "Accept: text/html").text()).doesNotContain(up);
  }

  @Test
  void aLongListingComesInPagesOfTenThousand() {
    List<Integer> sizes = new ArrayList<>();
    Set<Value> entries = new HashSet<>();
    Value next = new TextValue("/ipfs/" + HUGE + "?listing=json");
    while (next instanceof TextValue url) {
      MapValue page =
          (MapValue)
              Codec.JSON.decode(ByteBuffer.wrap(GATEWAY.get(url.value()).expect(200).body()));
      List<Value> listed = ((ListValue) page.entries().get("entries")).elements();
      sizes.add(listed.size());
      entries.addAll(listed);
      next = page.entries().get("next");
    }
    assertThat(sizes).containsExactly(10_000, 10_000, 1);
    assertThat(entries).hasSize(20_001);

    String first = GATEWAY.get("/ipfs/" + HUGE + "/").text();
    String second =
        GATEWAY
            .get(
                Pattern.compile("rel=\"next\" href=\"([^\"]+)")
                    .matcher(first)
                    .results()
                    .findFirst()
                    .orElseThrow()
                    .group(1))
            .text();
    assertThat(new HashSet<>(links(first + second))).hasSize(20_000);
  }

  @ParameterizedTest
  @ValueSource(strings = {"html", "json"})
  void aListingThatBreaksIsCutVisibly(String kind) {
    ServedContent.assumeNotBehind("caddy");
    assertThat(GATEWAY.get("/ipfs/" + BROKEN + "/?listing=" + kind).isWhole()).isFalse();
  }

  @Test
  void aServiceWorkerCannotTakeOverOtherRoots() {
    GATEWAY.get("/ipfs/" + INDEX, "Service-Worker: script").expect(400);
    GATEWAY.get("/ipfs/" + INDEX + "%2F", "Service-Worker: script").expect(400);
    GATEWAY.get("/ipfs/" + SITE + "/index.html", "Service-Worker: script").expect(200);
  }

  private static List<String> links(String page) {
    return Pattern.compile("<td><a href=\"([^\"]+)")
        .matcher(page)
        .results()
        .map(link -> link.group(1).replace("&amp;", "&"))
        .toList();
  }
}
