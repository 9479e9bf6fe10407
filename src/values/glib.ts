// The two of GLib's values that the core can send: a GLib.Bytes and a GLib.Error.

import GLib from 'gi://GLib';

import {instancesOf, Raw, type Families} from './format.js';
import {errorProperties} from './javascript.js';

export const GLIB: Families = {
    Bytes: instancesOf<GLib.Bytes>(GLib.Bytes, {
        to: bytes => [new Raw(bytes)],
        from: (bytes: GLib.Bytes) => bytes,
    }),

    // GJS gives a GLib.Error its `stack` as an own property, and prints that one, so it is enough to copy it.
    GError: instancesOf<GLib.Error>(GLib.Error, {
        ...errorProperties([]),
        to: error => [GLib.quark_to_string(error.domain), error.code, error.message],
        from: (domain: string, code: number, message: string) =>
            GLib.Error.new_literal(GLib.quark_from_string(domain), code, message),
    }),
};
