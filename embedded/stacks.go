package embedded

const stackBallast = 512 << 10

// widenStacks blocks until done closes, on a deep stack.
//
// SpiceDB starts a goroutine for each branch of a check and recurses in it, and growing those
// stacks from 2 KB takes a third of the check's time. Go has no setting for that, but it starts
// goroutines with the average stack in use, which this raises. The more goroutines a process has,
// the less each one gets, so the cost stays near a megabyte.
//
//go:noinline
func widenStacks(done <-chan struct{}, depth int) byte {
	const frame = 64 << 10 // a larger array would be moved to the heap
	var ballast [frame]byte
	if depth*frame >= stackBallast {
		<-done
	} else {
		widenStacks(done, depth+1)
	}
	return ballast[depth]
}
