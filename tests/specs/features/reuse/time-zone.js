// Work functions for the specs of a change of time zone.

import GLib from 'gi://GLib';

import {pid} from '../../../fixtures/work.js';

/** The hour at the epoch, as JavaScript and GLib see it. */
export const localHours = () => ({pid: pid(), hours: {js: new Date(0).getHours(), glib: GLib.DateTime.new_from_unix_local(0).get_hour()}});
