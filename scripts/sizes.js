// Prints the size of each form that extensions ship, as it was last built: node scripts/sizes.js

import {LIMITS, sizeOf} from './build/sizes.js';
import {isBuildStale} from './setup.js';

if (isBuildStale())
    console.error('The build is older than the sources. Run "npm run build" for their sizes.');

for (const [form, limits] of Object.entries(LIMITS)) {
    const size = sizeOf(form);
    const [files, lines, bytes] = ['files', 'lines', 'bytes'].map(unit => `${size[unit]} ${unit} of ${limits[unit]}`);
    console.log(`${form}: ${files}; ${bytes}, minified; ${lines} in ${size.longest}`);
}
