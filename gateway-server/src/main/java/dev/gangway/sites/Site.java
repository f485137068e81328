package dev.gangway.sites;

import dev.gangway.internal.text.Json;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A published name, as the commands and the status page show it. A server sends it to them as JSON.
 *
 * @param key the label of the name's key
 * @param url where the site works: at a domain that leads to it, or else at a subdomain of the
 *     gateway
 * @param versions newest first
 */
public record Site(
    String key, String name, String url, List<Domain> domains, List<Version> versions) {

  /**
   * A domain that leads to the site. {@code certificate} is when the one that the server has
   * ordered for it ends.
   */
  public record Domain(String name, Optional<String> certificate) {}

  /**
   * One deploy.
   *
   * @param number the sequence of the record that it was first published with
   * @param cid empty if the name pointed to another name
   * @param stored whether its root is still in the store
   * @param preview where it can be seen while it is not live
   */
  public record Version(
      String number,
      Optional<String> cid,
      String value,
      String time,
      Optional<String> token,
      boolean live,
      boolean stored,
      Optional<String> preview) {

    public Map<String, Object> fields() {
      return Json.fields(
          "version", number, "cid", cid, "value", value, "time", time, "token", token, "live", live,
          "stored", stored, "preview", preview);
    }

    static Version of(Json fields) {
      return new Version(
          fields.text("version"),
          fields.optionalText("cid"),
          fields.text("value"),
          fields.text("time"),
          fields.optionalText("token"),
          fields.bool("live"),
          fields.bool("stored"),
          fields.optionalText("preview"));
    }
  }

  /** Reads what {@link #fields} gives, or throws {@link IllegalArgumentException}. */
  public static Site of(Json fields) {
    return new Site(
        fields.text("key"),
        fields.text("name"),
        fields.text("url"),
        fields.list("domains", Json.class).stream()
            .map(domain -> new Domain(domain.text("name"), domain.optionalText("certificate")))
            .toList(),
        fields.list("versions", Json.class).stream().map(Version::of).toList());
  }

  public Optional<Version> live() {
    return versions.stream().filter(Version::live).findFirst();
  }

  public Map<String, Object> fields() {
    return Json.fields(
        "key",
        key,
        "name",
        name,
        "url",
        url,
        "domains",
        domains.stream()
            .map(domain -> Json.fields("name", domain.name(), "certificate", domain.certificate()))
            .toList(),
        "versions",
        versions.stream().map(Version::fields).toList());
  }
}
