// The manual's own commands for installing the package from a git URL, with each version of npm that users have.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {blocksOf} from '../../scripts/pages.js';
import {attempt, clone, commitAll, ENV, folder, program, repository, ROOT, run, WORK, write} from './helpers.js';

/** npm 12 asks for Node 22, and on Node 20 it warns and works. So these tests need no second Node. */
const NPMS = ['10.9.11', '11.19.1', '12.2.3'];

/** The lines of a page that install the package, up to the first that names it. */
function installLinesOf(page) {
    const block = blocksOf(page).find(({language, text}) => language === 'sh' && text.includes('"$GJS_WORKERS"'));
    return block && /^[^]*?"\$GJS_WORKERS".*\n/.exec(block.text)[0];
}

/** The options for commands that are to find this version of npm, and of npx. */
function withNpm(version) {
    const home = folder({'package.json': '{}'});
    run(home, ['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', `npm@${version}`]);
    const env = {PATH: `${home}/node_modules/.bin:${ENV.PATH}`, GJS_WORKERS: `git+file://${repository()}`, npm_config_prefer_offline: 'true'};
    assert.equal(run(home, ['npm', '--version'], {env}), `${version}\n`);
    return {env};
}

const VENDOR = ['npx', '--no-install', 'gjs-workers', 'vendor', 'lib'];
const project = () => folder({'.gitignore': 'node_modules\n', 'main.js': program('./lib/index.js'), 'work.js': WORK});

test('each guide installs the package as the README does', () => {
    const pages = fs.readdirSync(path.join(ROOT, 'docs')).filter(name => name.endsWith('.md')).map(name => `docs/${name}`);
    const essence = page => installLinesOf(page).replace(' --save-dev', '');
    const guides = pages.filter(installLinesOf);
    assert.ok(guides.length > 0);
    assert.deepEqual(guides.filter(page => essence(page) !== essence('README.md')), []);
});

for (const version of NPMS) {
    test(`with npm ${version}, the README's commands install only the package, and "npm ci" does so again in a clone of the project`, () => {
        const options = withNpm(version), dir = project();
        run(dir, ['sh', '-ec', installLinesOf('README.md')], options);
        assert.deepEqual(fs.readdirSync(path.join(dir, 'node_modules')).filter(name => name[0] !== '.'), ['gjs-workers']);
        run(dir, VENDOR, options);
        assert.equal(run(dir, ['gjs', '-m', 'main.js']), '42\n');

        const later = clone(commitAll(dir));
        run(later, ['npm', 'ci'], options);
        run(later, [...VENDOR, '--check'], options);
    });
}

test('a package that was installed without its scripts says so, and the command that it gives mends that', () => {
    const options = withNpm(NPMS.at(-1)), dir = write(project(), {'.npmrc': 'ignore-scripts=true\n'});
    run(dir, ['sh', '-ec', installLinesOf('README.md')], options);
    const {status, stderr} = attempt(dir, VENDOR, options);
    assert.equal(status, 1);
    assert.match(stderr, /^gjs-workers: .* was installed without being built/m);
    assert.ok(!fs.existsSync(path.join(dir, 'lib')));

    run(dir, /Run "(.*?)"/.exec(stderr)[1].split(' '), options);
    run(dir, VENDOR, options);
    assert.equal(run(dir, ['gjs', '-m', 'main.js']), '42\n');
});
