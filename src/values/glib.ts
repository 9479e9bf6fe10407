// GLib's and Gio's values.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {instancesOf, Raw} from './format.js';
import type {Families} from './format.js';

export const GLIB: Families = {
    Bytes: instancesOf<GLib.Bytes>(GLib.Bytes, {to: bytes => [new Raw(bytes)], from: (bytes: GLib.Bytes) => bytes}),

    Variant: instancesOf<GLib.Variant>(GLib.Variant, {
        to: variant => [variant.get_type_string(), new Raw(variant.get_data_as_bytes())],
        from: (type: string, bytes: GLib.Bytes) => GLib.Variant.new_from_bytes(new GLib.VariantType(type), bytes, false),
    }),

    GError: instancesOf<GLib.Error>(GLib.Error, {
        to: error => [GLib.quark_to_string(error.domain), error.code, error.message, typeof error.stack === 'string' ? error.stack : null],
        from: (domain: string, code: number, message: string, stack: string | null) =>
            Object.assign(GLib.Error.new_literal(GLib.quark_from_string(domain), code, message), stack === null ? {} : {stack}),
    }),

    File: instancesOf<Gio.File>(Gio.File, {to: file => [file.get_uri()], from: (uri: string) => Gio.File.new_for_uri(uri)}),
};
