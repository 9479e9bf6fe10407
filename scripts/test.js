// Sets up, runs a suite that speaks TAP, and prints its totals: node scripts/test.js specs|integration [FILE…]

import {spawn} from 'node:child_process';
import {once} from 'node:events';
import readline from 'node:readline';

import {needBuild, needSystem, ROOT} from './setup.js';

const [suite, ...files] = process.argv.slice(2);
const {needs, argv} = {
    specs: {needs: ['gjs', 'ps'], argv: ['gjs', '-m', 'tests/harness/run.js', ...files]},
    integration: {
        needs: ['gjs', 'gtk', 'meson', 'pixbuf', 'resources', 'xvfb', 'zip'],
        argv: [process.execPath, '--test', '--test-reporter=tap', '--test-concurrency=1', ...files.length > 0 ? files : ['tests/integration/']],
    },
}[suite];
needSystem(...needs);
needBuild();

const child = spawn(argv[0], argv.slice(1), {cwd: ROOT, stdio: ['ignore', 'pipe', 'inherit']});
const exit = once(child, 'exit');
let passed = 0, failed = 0;
for await (const line of readline.createInterface({input: child.stdout})) {
    console.log(line);
    passed += line.startsWith('ok ') && !line.includes('# SKIP');
    failed += line.startsWith('not ok ');
}
const [status] = await exit;
failed ||= Number(status !== 0 || passed === 0);
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
