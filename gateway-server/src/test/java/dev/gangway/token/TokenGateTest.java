package dev.gangway.token;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Json;
import dev.gangway.path.ContentPath;
import dev.gangway.traffic.Gate;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TokenGateTest {
  private static final String SECRET = "gw_" + "5e".repeat(32);
  private static final ContentPath ALBUM =
      ContentPath.parse("/ipfs/QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn/album");

  @TempDir Path temp;
  private Instant now = Instant.parse("2030-01-31T23:59:00Z");

  private TokenFolder folder() {
    return new TokenFolder(temp.resolve("tokens"));
  }

  private TokenBook book() {
    TokenBook book =
        new TokenBook(
            folder(), new UsageFile(temp.resolve("usage"), temp.resolve("lock")), () -> now);
    book.refresh();
    return book;
  }

  private Token create(int rate, long quota, Optional<Instant> expires) throws IOException {
    Token token =
        new Token(
            "app",
            Token.hashOf(SECRET),
            List.of("read"),
            List.of("HTTPS://App.example:443/x"),
            rate,
            quota,
            now,
            expires);
    folder().create(token);
    return token;
  }

  private static Gate.Pass pass(TokenBook book, String query, String... headers) {
    Map<String, Object> given = Json.fields((Object[]) headers);
    return new TokenGate(book).passOf(name -> (String) given.getOrDefault(name, ""), query);
  }

  private static Gate.Pass bearer(TokenBook book) {
    return pass(book, "", "Authorization", "bearer " + SECRET);
  }

  private static String verdict(Gate.Pass pass, ContentPath path) {
    return pass.admit(Optional.of(path)).map(GatewayException::getMessage).orElse("admitted");
  }

  @ParameterizedTest
  @CsvSource({
    "Origin, https://app.example, true",
    "Referer, https://app.example/a?b, true",
    "Origin, http://app.example, false",
    "Origin, https://app.example:444, false",
    "Origin, https://app.example.evil.test, false",
    "Referer, https://app.example@evil.test/, false",
    "Referer, https://evil.test/https://app.example, false"
  })
  void anOriginMustMatchWhole(String header, String value, boolean admitted) throws IOException {
    create(0, 0, Optional.empty());
    assertThat(pass(book(), "", header, value).admit(Optional.of(ALBUM)).isEmpty())
        .isEqualTo(admitted);
  }

  @Test
  void theRefererCountsOnlyWhereThereIsNoOriginAndAWrongTokenIsReported() throws IOException {
    create(0, 0, Optional.empty());
    String page = "https://app.example/";
    assertThat(verdict(pass(book(), "", "Origin", "null", "Referer", page), ALBUM))
        .isEqualTo("admitted");
    assertThat(verdict(pass(book(), "", "Origin", "https://b.example", "Referer", page), ALBUM))
        .contains("needs a token");
    assertThat(verdict(pass(book(), "gateway-token=wrong", "Referer", page), ALBUM))
        .contains("unknown")
        .doesNotContain("wrong");
  }

  @Test
  void aRateAndAnExpiryGoByTheClock() throws IOException {
    create(2, 0, Optional.of(now.plusSeconds(10)));
    TokenBook book = book();
    assertThat(Stream.generate(() -> verdict(bearer(book), ALBUM)).limit(3))
        .containsExactly(
            "admitted", "admitted", "the token app may not make more than 2 requests a second");
    now = now.plusSeconds(9);
    assertThat(verdict(bearer(book), ALBUM)).isEqualTo("admitted");
    now = now.plusSeconds(1);
    assertThat(verdict(bearer(book), ALBUM))
        .isEqualTo("the token app expired at 2030-01-31T23:59:10Z");
  }

  @Test
  void twoServersShareAQuotaWhichOutlastsThemAndIsRenewedEachMonth() throws IOException {
    create(0, 1000, Optional.empty());
    List<TokenBook> servers = List.of(book(), book());
    servers.forEach(server -> bearer(server).sent(500));
    assertThat(verdict(bearer(servers.get(0)), ALBUM)).isEqualTo("admitted");
    for (int round = 0; round < 2; round++) {
      servers.forEach(TokenBook::save);
    }
    for (TokenBook server : List.of(servers.get(0), servers.get(1), book())) {
      assertThat(server.findByName("app").orElseThrow().used())
          .isEqualTo(new UsageFile.Usage(1, 1000));
      assertThat(bearer(server).admit(Optional.empty()).orElseThrow().retryAfter())
          .contains(Duration.ofMinutes(1));
    }
    now = now.plusSeconds(60);
    servers.get(0).save();
    assertThat(verdict(bearer(servers.get(0)), ALBUM)).isEqualTo("admitted");
    assertThat(verdict(bearer(book()), ALBUM)).isEqualTo("admitted");
  }

  @Test
  void usageThatCannotBeSavedStillCountsAndIsSavedLater() throws IOException {
    create(0, 1000, Optional.empty());
    TokenBook book = book();
    Files.createDirectory(temp.resolve("usage"));
    bearer(book).sent(1000);
    book.save();
    assertThat(book.alerts()).singleElement().asString().contains("cannot be saved");
    assertThat(verdict(bearer(book), ALBUM)).contains("quota");
    Files.delete(temp.resolve("usage"));
    book.save();
    assertThat(book.alerts()).isEmpty();
    assertThat(verdict(bearer(book()), ALBUM)).contains("quota");
  }

  @Test
  void aFileIsReadAsEditorsSaveItAndABrokenOneClosesItsToken() throws IOException {
    create(0, 0, Optional.empty());
    TokenBook book = book();
    Path file = temp.resolve("tokens/app.json");
    Files.writeString(file, "\r\n" + Files.readString(file) + "\r\n", StandardCharsets.UTF_16);
    book.refresh();
    assertThat(verdict(bearer(book), ALBUM)).isEqualTo("admitted");
    Files.copy(file, file.resolveSibling("copy.json"));
    Files.writeString(
        file,
        Files.readString(file, StandardCharsets.UTF_16)
            .replace("\"expires\":null", "\"expire\":\"2020\""));
    book.refresh();
    assertThat(verdict(bearer(book), ALBUM)).contains("unknown");
    assertThat(String.join("\n", book.alerts()))
        .contains(
            "app.json is not a token: \"expire\" is not", "copy.json is not a token: it is a copy");
  }

  @Test
  void aLinkOpensItsPathInAnySpellingAndNothingElse() throws IOException {
    String query =
        SignedLink.of(create(0, 0, Optional.empty()), ALBUM, now.plusSeconds(5)).toParameter();
    TokenBook book = book();
    ContentPath inV1 = ALBUM.withRoot(ALBUM.immutable().orElseThrow().root().toV1().toString());
    assertThat(List.of(ALBUM, ALBUM.join("a/b"), inV1))
        .allMatch(path -> verdict(pass(book, query), path).equals("admitted"));
    assertThat(List.of(ALBUM.join(".."), ALBUM.join("../album2"), ALBUM.withRoot("bafkqaaa")))
        .allMatch(path -> verdict(pass(book, query), path).contains("signature"));
    assertThat(pass(book, query).admit(Optional.empty())).isPresent();
    assertThat(verdict(pass(book, query.replace(".1.", ".0.")), ALBUM)).contains("signature");
    assertThat(verdict(pass(book, query.replace("app.1", "app.2")), ALBUM)).contains("signature");
    now = now.plusSeconds(5);
    assertThat(verdict(pass(book, query), ALBUM))
        .isEqualTo("the link expired at 2030-01-31T23:59:05Z");
  }
}
