package dev.gangway.conformance.harness;

import java.nio.file.Path;

/** A self-signed certificate for localhost, and its key, made by OpenSSL. */
public record Pems(Path certificate, Path key) {
  /** {@code makeKey} is the OpenSSL command that prints a key. */
  public static Pems make(Path folder, String name, String makeKey) {
    Pems made = new Pems(folder.resolve(name + ".crt"), folder.resolve(name + ".key"));
    Command.shell(
            "openssl $1 > \"$2\"; openssl req -x509 -key \"$2\" -out \"$3\" -days 2 -subj"
                + " \"/CN=$4\" -addext subjectAltName=DNS:localhost",
            makeKey,
            made.key,
            made.certificate,
            name)
        .run()
        .ok();
    return made;
  }
}
