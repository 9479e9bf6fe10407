// Values that only the whole library can send, and work functions for the specs of the core.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {is_in_worker_context} from '../../../dist-core/in-worker.js';

const MAKERS = {
    'GLib.Variant': () => new GLib.Variant('i', 1),
    'GLib.DateTime': () => GLib.DateTime.new_from_unix_utc(0),
    'GLib.Uri': () => GLib.Uri.parse('file:///a', GLib.UriFlags.NONE),
    'Gio.File': () => Gio.File.new_for_path('/a'),
    'Gio.Icon': () => Gio.ThemedIcon.new('folder'),
    'Gio.FileInfo': () => new Gio.FileInfo(),
};

export const KINDS = Object.keys(MAKERS);
export const make = kind => ({inner: MAKERS[kind]()});
export const isInWorker = () => is_in_worker_context();
export const inspectHandle = handle => [handle.name, handle.is_in_worker_context()];
