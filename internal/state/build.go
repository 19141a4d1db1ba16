package state

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"
	"sync"
)

// ThisBuild names the running program by the hash of its file. If that cannot be read, it gives a name that no other run has.
var ThisBuild = sync.OnceValue(func() string {
	// On Linux this is the running file even after an upgrade has put another in its place.
	file, err := os.Open("/proc/self/exe")
	if err != nil {
		path, _ := os.Executable()
		if file, err = os.Open(path); err != nil {
			return rand.Text()
		}
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return rand.Text()
	}
	return hex.EncodeToString(hash.Sum(nil))
})
