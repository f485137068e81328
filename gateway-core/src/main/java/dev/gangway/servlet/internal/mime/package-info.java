/**
 * Chooses a file's content type from its name or its first bytes. The operating system's tables are
 * not used, so every machine gives the same answer.
 */
@NullMarked
package dev.gangway.servlet.internal.mime;

import org.jspecify.annotations.NullMarked;
