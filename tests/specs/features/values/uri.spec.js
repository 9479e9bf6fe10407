import GLib from 'gi://GLib';

import {cleanUpAfterEach, newWorker} from '../../../fixtures/helpers.js';
import {check, fc} from '../../../fixtures/properties.js';
import {expectToArrive, roundTrip} from './values.js';

const {NONE, ENCODED, HAS_PASSWORD, HAS_AUTH_PARAMS, NON_DNS, SCHEME_NORMALIZE, PARSE_RELAXED} = GLib.UriFlags;
const TEXTS = [
    'https://example.org', 'http://example.org:80/?#', 'file:///tmp/a%20b%2Fc%25', 'mailto:me@example.org', 'x:', 'http://[fe80::1%25eth0]:1/',
    'sftp://us%40er:p%3Ass;auth=x@host:22/%C3%A9?a=%26&b#%23', 'ftp://@host', 'ftp://:@host', 'http://xn--bcher-kva.example/a/../b', 'data:,%0A',
];

describe('A GLib.Uri', () => {
    cleanUpAfterEach();

    it('keeps every part and its flags, however it was parsed', async () => {
        const worker = newWorker();
        for (const flags of [NONE, ENCODED, HAS_PASSWORD, HAS_PASSWORD | HAS_AUTH_PARAMS | ENCODED, NON_DNS | SCHEME_NORMALIZE, PARSE_RELAXED])
            await expectToArrive(worker, TEXTS.map(text => GLib.Uri.parse(text, flags)));
    });

    it('keeps the parts that it was built from', () => expectToArrive(newWorker(), [
        GLib.Uri.build(NONE, 'http', 'a:b', 'HOST', -1, '/a/../b c', '', null),
        GLib.Uri.build_with_user(NONE, 'smb', 'me', 'p:@ss', 'x=y', 'host', 445, '/share', null, 'é'),
        GLib.Uri.build_with_user(NONE, 'smb', 'me', null, null, 'bücher', -1, '/a/../b', null, null),
        GLib.Uri.build_with_user(ENCODED, 'smb', null, null, null, 'host', -1, '', null, null),
    ]));

    it('keeps escapes that are not UTF-8', () => expectToArrive(newWorker(), [GLib.Uri.parse('file:///%FF', ENCODED)]));

    it('arrives equal for random parts and flags [long]', async () => {
        const worker = newWorker();
        const part = fc.string({unit: fc.constantFrom('a', 'B', '.', '..', '%2F', '%25', '%3A', '%40', '%3B', '%C3%A9', '%20', ':', ';', '='), maxLength: 5});
        const text = fc.tuple(fc.option(part), fc.constantFrom('host', 'HOST:80', '[::1]:8', ''), part, part, fc.option(part), fc.option(part))
            .map(([user, host, a, b, query, fragment]) => `http://${user === null ? '' : `${user}@`}${host}/${a}/${b}${query === null ? '' : `?${query}`}` +
                (fragment === null ? '' : `#${fragment}`));
        await check(fc.asyncProperty(text, fc.nat(511), async (uri, flags) => {
            await roundTrip(worker, GLib.Uri.parse(uri, flags));
        }), 400);
    });
});
