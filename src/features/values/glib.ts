// How a GLib.Variant, a GLib.DateTime and a GLib.Uri are copied to another process.

import GLib from 'gi://GLib';

import {Refusal} from '../../common/errors.js';
import {instancesOf, Raw, type Families} from '../../values/format.js';

type UriUser = [user: string | null, password: string | null, authParams: string | null];
type UriState = [text: string, user: UriUser, ...parts: Parameters<typeof GLib.Uri.build>];

function uriState(uri: GLib.Uri): UriState {
    return [
        uri.to_string(), [uri.get_user(), uri.get_password(), uri.get_auth_params()],
        uri.get_flags(), uri.get_scheme(), uri.get_userinfo(), uri.get_host(), uri.get_port(),
        uri.get_path(), uri.get_query(), uri.get_fragment(),
    ];
}

/**
 * GLib has three ways to make a URI, which differ in how they split the user information and tidy the path. Each can
 * make some URIs that the others cannot, so the sender finds out which one gives an exact copy.
 */
const URI_MAKERS: ((...state: UriState) => GLib.Uri)[] = [
    (_text, _user, ...parts) => GLib.Uri.build(...parts),
    (_text, user, flags, scheme, _userinfo, ...rest) => GLib.Uri.build_with_user(flags, scheme, ...user, ...rest),
    (text, _user, flags) => GLib.Uri.parse(text, flags),
];

export const MORE_GLIB: Families = {
    Variant: instancesOf<GLib.Variant>(GLib.Variant, {
        to: variant => [variant.get_type_string(), new Raw(variant.get_data_as_bytes())],
        from: (type: string, bytes: GLib.Bytes) =>
            GLib.Variant.new_from_bytes(new GLib.VariantType(type), bytes, false),
    }),

    DateTime: instancesOf<GLib.DateTime>(GLib.DateTime, {
        to: time => [
            Number(time.get_utc_offset()) / 1e6, time.get_microsecond(),
            ...time.get_ymd(), time.get_hour(), time.get_minute(), time.get_second(),
        ],
        from: (offset: number, microsecond: number, ...fields: [number, number, number, number, number, number]) =>
            GLib.DateTime.new(GLib.TimeZone.new_offset(offset), ...fields).add(microsecond) as GLib.DateTime,
    }),

    Uri: instancesOf<GLib.Uri>(GLib.Uri, {
        to(uri) {
            const state = uriState(uri);
            const text = JSON.stringify(state);
            const maker = URI_MAKERS.findIndex(make => JSON.stringify(uriState(make(...state))) === text);
            if (maker < 0)
                throw new Refusal('it is a GLib.Uri that cannot be put together again from its parts');
            return [maker, state];
        },
        from: (maker: number, state: UriState) => URI_MAKERS[maker](...state),
    }),
};
